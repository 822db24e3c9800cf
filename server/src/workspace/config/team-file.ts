import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import { isUtf8 } from 'node:buffer';
import * as v from 'valibot';
import { declaredClient, RESERVED_NAMES, resolveTarget, UnknownClient } from '../../compat/targets';
import type { ReadResult } from '../../disk/read';
import { UsageError } from '../../model/change';
import type { Code } from '../../model/codes';
import type { Declarations } from '../../model/declarations';
import { createFinding, type Finding } from '../../model/finding';
import { msg, type Text } from '../../model/message';
import { detectEncoding, nearest, printable, quote, spanAt } from '../../model/text';
import { DeclarationSet, type ValidationError } from './declarations';
import { describeUnknown, withSystem } from './requirements';
import { emptyTeam, TEAM_FILE, type Team } from './team';
import { ENTRY_SCHEMAS, TEAM_FILE_VERSION, TEAM_SCHEMA, type EntryOf, type Section } from './team-schema';

const MAX_FINDINGS = 100;
type Extent = { offset: number; length: number };

/** Reads the file entry by entry, so that one mistake costs one entry. */
class TeamFileReader {
  private readonly declared: DeclarationSet;
  private readonly team: Team;
  private text = '';

  constructor(
    private readonly file: string,
    registered: Declarations,
  ) {
    this.declared = new DeclarationSet(registered);
    this.team = { ...emptyTeam(this.declared.declarations), file };
  }

  read(result: ReadResult): Team {
    if (result.status !== 'ok') {
      this.report(undefined, 'unreadable-file', `${TEAM_FILE} ${result.cause}, so it is ignored.`);
      return this.team;
    }
    const { bytes } = detectEncoding(result.bytes);
    this.text = bytes.toString();
    if (!isUtf8(bytes)) {
      const first = { offset: this.text.indexOf('\ufffd'), length: 1 };
      this.report(
        first,
        'wrong-encoding',
        `${TEAM_FILE} is not UTF-8 here. Reopen it in its encoding and save it as UTF-8.`,
      );
    }
    const root = this.parse();
    if (root?.type === 'object') this.readRoot(root);
    else if (root)
      this.report(root, 'team-file-invalid', `${TEAM_FILE} must hold an object, such as { "version": 1 }.`);
    return this.team;
  }

  private parse(): Node | undefined {
    const errors: ParseError[] = [];
    try {
      const root = parseTree(this.text, errors, { allowTrailingComma: true, allowEmptyContent: true });
      // Later errors mostly follow from the first.
      for (const error of errors.slice(0, 1)) {
        const what = printParseErrorCode(error.error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        this.report(
          error,
          'team-file-syntax',
          `${TEAM_FILE} is not valid JSON: ${what}. What can be read stays in force.`,
        );
      }
      return root;
    } catch {
      this.report(undefined, 'team-file-syntax', `${TEAM_FILE} is nested too deeply to be read.`);
      return undefined;
    }
  }

  private readRoot(root: Node): void {
    this.checkKeys(root, Object.keys(TEAM_SCHEMA.entries));
    const version = findNodeAtLocation(root, ['version']);
    if (version && version.value !== TEAM_FILE_VERSION) {
      const advice =
        version.value > TEAM_FILE_VERSION
          ? 'Update Repository Format'
          : `Write "version": ${TEAM_FILE_VERSION}`;
      this.report(
        version,
        'team-file-invalid',
        `This release reads version ${TEAM_FILE_VERSION} of ${TEAM_FILE}, and reads it as that. ${advice}.`,
      );
    }
    const { team, declared } = this;
    this.each(root, 'features', (entry) => declared.addFeature(entry));
    this.each(root, 'formats', (entry) => declared.addFormat(entry));
    this.each(root, 'conversions', (entry) => declared.addConversion(entry));
    this.each(root, 'clients', (entry) => this.addClient(entry));
    this.each(root, 'targets', (entry) => void team.targets.push(...resolveTarget(entry, team.clients)));
    this.each(root, 'require', (entry, node) => void this.addRequirement(entry, node));
  }

  private addRequirement(entry: EntryOf<'require'>, node: Node): void {
    const { team, file, text } = this;
    const requirement = withSystem(entry, team.declarations);
    const message = describeUnknown(requirement, team);
    const span = spanAt(text, findNodeAtLocation(node, ['feature']) ?? node);
    team.requirements.push(
      message
        ? { ...requirement, ifUnknown: createFinding('team-file-invalid', { file, span }, message) }
        : requirement,
    );
  }

  private addClient(entry: EntryOf<'clients'>): ValidationError | undefined {
    const client = declaredClient(entry);
    const same = this.team.clients.some(
      ({ name, version }) => name === client.name && version === client.version,
    );
    if (same || RESERVED_NAMES.includes(client.name)) {
      return {
        code: 'duplicate-registration',
        message: `The client ${quote(client.name)} is already known`,
        key: 'name',
      };
    }
    this.team.clients.push(client);
    return undefined;
  }

  private each<S extends Section>(
    root: Node,
    section: S,
    add: (entry: EntryOf<S>, node: Node) => ValidationError | undefined,
  ): void {
    const list = findNodeAtLocation(root, [section]);
    if (!list) return;
    if (list.type !== 'array')
      return this.report(list, 'team-file-invalid', `"${section}" must be a list, so it is ignored.`);
    const schema = ENTRY_SCHEMAS[section];
    for (const node of list.children ?? []) {
      const refuse = (path: (string | number)[], code: Code, message: Text, replacement?: string): void =>
        this.report(
          findNodeAtLocation(node, path) ?? node,
          code,
          msg`${message} This entry of "${section}" is ignored.`,
          { replacement },
        );
      if ('entries' in schema && node.type === 'object') this.checkKeys(node, Object.keys(schema.entries));
      const parsed = v.safeParse(schema, getNodeValue(node));
      if (!parsed.success) {
        const [{ path = [], message, input }] = parsed.issues;
        const keys = path.map(({ key }) => key as string | number);
        refuse(
          keys,
          'team-file-invalid',
          input === undefined ? `"${keys.join('.')}" is missing.` : `${printable(message)}.`,
        );
        continue;
      }
      try {
        const validationError = add(parsed.output, node);
        if (validationError)
          refuse([validationError.key], validationError.code, `${validationError.message}.`);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        const meant = error instanceof UnknownClient ? error.meant : undefined;
        refuse(['basedOn'], 'team-file-invalid', error.text, meant && JSON.stringify(meant));
      }
    }
  }

  private checkKeys(object: Node, known: string[]): void {
    const seen = new Set<string>();
    for (const key of (object.children ?? []).flatMap((property) => property.children?.[0] ?? [])) {
      const name = String(key.value);
      if (!known.includes(name)) {
        const guess = nearest(name, known);
        const advice = guess ? ` Did you mean "${guess}"?` : '';
        this.report(key, 'team-file-invalid', `Unknown key ${quote(name)} is ignored.${advice}`, {
          severity: 'warning',
        });
      } else if (seen.has(name)) {
        this.report(
          key,
          'team-file-invalid',
          `${quote(name)} is listed twice, and only one counts. Merge the two.`,
        );
      }
      seen.add(name);
    }
  }

  private report(
    where: Extent | undefined,
    code: Code,
    message: Text,
    details?: Partial<Pick<Finding, 'severity' | 'replacement'>>,
  ): void {
    if (this.team.findings.length >= MAX_FINDINGS) return;
    const span = where && spanAt(this.text, where);
    this.team.findings.push(createFinding(code, { file: this.file, span }, message, details));
  }
}

export function readTeamFile(file: string, result: ReadResult, registered: Declarations): Team {
  return new TeamFileReader(file, registered).read(result);
}
