import { basename, dirname, relative } from 'node:path';
import { accessCheckOf } from '../compat/allow-search';
import { priceOf } from '../compat/blocked-clients';
import { bestEffort } from '../disk/errors';
import { messageOf, UsageError } from '../model/change';
import type { Declarations } from '../model/declarations';
import type { Transfer } from '../model/reference';
import { printable } from '../model/text';
import { fixId } from '../present/fix-ids';
import { reportStatus } from '../present/json-report';
import { markdownReport } from '../present/markdown-report';
import { compatibilityOf } from '../present/page';
import { rowsOf } from '../present/rows';
import { usableMinimum } from '../present/verdict-line';
import * as protocol from '../protocol';
import { checkDeclarations } from '../workspace/config/declarations';
import { answersFor, explainError } from '../workspace/explain';
import {
  allFormats,
  describeTransfer,
  findFormats,
  openAt,
  transfer,
  type TransferEnd,
} from '../workspace/queries';
import { identifyFolder } from '../workspace/scan/candidates';
import { candidateId, type Entry } from '../workspace/workspace';
import type { Changes } from './changes';
import type { Session } from './session';
import { targetChoices } from './targets';

/** The messages of `protocol.ts` that the client sends. */
export function handleRequests(session: Session, changes: Changes): void {
  const { connection, workspace, documents, spellings } = session;

  const declarationsAt = (path = workspace.folders[0]?.path ?? '/'): Declarations =>
    workspace.configs.teamAt(path).declarations;
  const fromFolder = (path: string): string => {
    const folder = workspace.folderOf(path);
    return folder
      ? relative(dirname(spellings.path(folder.path)), spellings.path(path))
      : spellings.path(path);
  };

  const shown = (text: string): string => session.shorten(text);

  /** Where revisions cannot move, the receiving directory can take the sender's format. */
  const conversionFor = (from: TransferEnd, to: TransferEnd, { possible }: Transfer): protocol.Action[] => {
    const [format = ''] = typeof from === 'string' ? [from] : from.dir.format.split(' or ');
    if (
      possible !== false ||
      typeof to === 'string' ||
      !to.system.namedFormats ||
      !findFormats(format, declarationsAt(to.root)).length
    )
      return [];
    return [
      {
        title: shown(`Convert ${to.root} to ${format}…`),
        params: { id: to.id, request: { kind: 'convert', to: format } },
      },
    ];
  };

  connection.onNotification(protocol.UnsavedNotification.method, ({ uris }: { uris: string[] }) =>
    documents.setUnsaved(uris),
  );
  connection.onNotification(protocol.CancelScanNotification.method, () => session.cancelScan());
  session.answer(protocol.RefreshRequest, ({ askClients }) =>
    session.rescan(askClients).then(() => session.settled()),
  );
  session.answer(protocol.ChangeDirRequest, (params) => changes.handle(params));

  session.answer(protocol.RowsRequest, ({ id }) => {
    const entry = workspace.entry(id);
    if (entry && !entry.detailed) {
      entry.detailed = true;
      workspace.refresh(entry);
    }
    if (!entry?.dir) return [];
    const check = bestEffort(() => accessCheckOf(entry.system, entry.root, workspace.context(entry)));
    return rowsOf(entry.dir, changes.unticked.get(id) ?? new Map(), (name, on) =>
      check ? priceOf(entry.system, check, name, on) : [],
    );
  });

  session.answer(protocol.ConversionChoicesRequest, ({ id }) => {
    const entry = session.entry(id);
    const choices = entry.system.namedFormats?.conversionChoices(entry.dir, workspace.context(entry)) ?? [];
    return choices.map((choice) => ({ ...choice, obstacle: choice.obstacle && printable(choice.obstacle) }));
  });

  session.answer(protocol.CompareChoicesRequest, ({ id }) => {
    const entry = session.entry(id);
    const others = workspace.entries().filter((other) => other !== entry && other.system === entry.system);
    const formats = allFormats(declarationsAt(entry.root)).filter(
      ({ system, markers }) => system === entry.system.id && markers,
    );
    return [
      ...others.map(({ root, dir }) => ({
        value: root,
        label: printable(basename(root)),
        description: printable(`${dir.format} · ${fromFolder(root)}`),
      })),
      ...formats.map(({ name, status }) => ({ value: name, label: name, description: `format · ${status}` })),
    ];
  });

  session.answer(protocol.CompareRequest, async ({ id, other }) => {
    const entry = session.entry(id);
    const declarations = declarationsAt(entry.root);
    const locate = async (path: string): Promise<Entry | undefined> =>
      workspace.entry(candidateId(entry.system, path)) ??
      (await openAt(path, workspace.options.trusted)).entries()[0];
    try {
      const place: TransferEnd | undefined = findFormats(other, declarations).length
        ? other
        : await locate(identifyFolder(other));
      if (!place) throw new UsageError(`${other} is not in a control directory's tree.`);
      const [there, back] = [
        await transfer(workspace, entry, place, declarations),
        await transfer(workspace, place, entry, declarations),
      ];
      const ways = [there, back].filter(({ possible }) => possible).length;
      const known = there.possible !== undefined && back.possible !== undefined;
      return {
        summary: known
          ? `Revisions can move ${['neither way', 'one way only', 'both ways'][ways]}.`
          : 'Whether revisions can move is not known.',
        details: [describeTransfer(entry, place, there), describeTransfer(place, entry, back)].map(shown),
        actions: [...conversionFor(entry, place, there), ...conversionFor(place, entry, back)],
      };
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return { summary: 'These cannot be compared.', details: [shown(messageOf(error))], actions: [] };
    }
  });

  session.answer(protocol.ExplainRequest, ({ error }) =>
    answersFor(workspace, workspace.entries(), explainError(error, declarationsAt())).map(
      ({ summary, details, actions }) => ({
        summary: printable(summary),
        details: details.flatMap((line) => (line && typeof line === 'string' ? shown(line) : [])),
        actions: actions.map(({ entry: { id }, fix, finding }) => ({
          title: shown(fix.title),
          params: !finding && 'request' in fix ? { id, request: fix.request } : { id, fixId: fixId(fix) },
        })),
      }),
    ),
  );

  session.answer(protocol.CompatibilityRequest, ({ id }) =>
    compatibilityOf(workspace, id === undefined ? undefined : workspace.entry(id), shown),
  );
  session.answer(protocol.TargetChoicesRequest, ({ id }) => targetChoices(workspace, session.entry(id)));

  session.answer(protocol.StatusRequest, () =>
    session.settled().then(() => reportStatus(workspace.status())),
  );
  session.answer(protocol.ReportRequest, async (params) => {
    await session.settled();
    const status = workspace.status();
    const only = params?.id === undefined ? undefined : workspace.entry(params.id)?.dir;
    const dirs = (only ? [only] : status.dirs).map((dir) => ({ ...dir, minimum: usableMinimum(dir) }));
    return markdownReport({ ...status, dirs }, fromFolder);
  });

  session.answer(protocol.DeclareRequest, async (declarations) => {
    const { valid, errors } = checkDeclarations(declarations);
    if (!errors.length) await workspace.reloadTeams(valid);
    session.publisher.flush();
    return { errors };
  });
}
