import { basename, dirname, relative } from 'node:path';
import { checkAccess } from '../compat/allow-search';
import { clientsBlockedBy } from '../compat/blocked-clients';
import { bestEffort } from '../disk/errors';
import { errorText, UsageError } from '../model/change';
import type { Declarations } from '../model/declarations';
import { asPath, msg, type Text } from '../model/message';
import { isForTerminal, type Transfer } from '../model/reference';
import { printable } from '../model/text';
import { describeAnswer, describeNoAnswer } from '../present/explanation';
import { fixId, fixLabel } from '../present/fix-ids';
import { reportStatus } from '../present/json-report';
import { markdownReport } from '../present/markdown-report';
import { buildPage } from '../present/page';
import { buildRows } from '../present/rows';
import { describeTransfer, summarizeBothWays } from '../present/transfer';
import { usableMinimum } from '../present/verdict-line';
import * as protocol from '../protocol';
import { checkDeclarations } from '../workspace/config/declarations';
import { answerError, findWhyNoAnswer } from '../workspace/explain';
import type { Offer } from '../workspace/explain/answer';
import { readError, type ErrorText } from '../workspace/explain/error-text';
import { allFormats, findFormats, openAt, transfer, type TransferEnd } from '../workspace/queries';
import { identifyFolder } from '../workspace/scan/candidates';
import { candidateId, type Repository } from '../workspace/workspace';
import type { Changes } from './changes';
import type { Session } from './session';
import { handleTargetRequests } from './targets';

/** The messages of `protocol.ts` that the client sends. */
export function handleRequests(session: Session, changes: Changes): void {
  const { connection, workspace, documents, spellings } = session;

  const declarationsAt = (path = workspace.folders[0]?.path ?? '/'): Declarations =>
    workspace.configs.teamAt(path).declarations;
  const fromFolder = (path: string): string => {
    const folder = workspace.findFolder(path);
    return folder
      ? relative(dirname(spellings.path(folder.path)), spellings.path(path))
      : spellings.path(path);
  };

  const shown = (text: Text): string => session.shorten(text);

  /** Where there are directories to choose from, each button names its own. */
  const toAction = (
    { id, root }: Repository,
    { fix, finding }: Offer,
    isOneOfMany: boolean,
  ): protocol.Action => ({
    title: shown(isOneOfMany ? msg`${asPath(root)}: ${fixLabel(fix)}` : fixLabel(fix)),
    params: !finding && 'request' in fix ? { id, request: fix.request } : { id, fixId: fixId(fix) },
  });

  /** Where revisions cannot move, the receiving directory can take the sender's format. */
  const conversionFor = (from: TransferEnd, to: TransferEnd, { possible }: Transfer): protocol.Action[] => {
    const format =
      typeof from === 'string'
        ? from
        : from.system.namedFormats?.formatName(from.dir, workspace.context(from));
    if (possible !== false || typeof to === 'string' || !to.system.namedFormats || !format) return [];
    return [
      {
        title: shown(msg`Convert ${asPath(to.root)} to ${format}…`),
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
    const repository = workspace.repository(id);
    if (repository && !repository.detailed) {
      repository.detailed = true;
      workspace.refresh(repository);
      if (!repository.probe) session.live.probes.add([repository], 0);
    }
    if (!repository?.dir) return [];
    const check = bestEffort(() =>
      checkAccess(repository.system, repository.root, workspace.context(repository)),
    );
    return buildRows(
      repository.dir,
      changes.unticked.get(id) ?? new Map(),
      (name, on) => (check ? clientsBlockedBy(repository.system, check, name, on) : []),
      spellings.render,
    );
  });

  session.answer(protocol.ConversionChoicesRequest, ({ id }) => {
    const repository = session.repository(id);
    const choices =
      repository.system.namedFormats?.conversionChoices(repository.dir, workspace.context(repository)) ?? [];
    return choices.map((choice) => ({
      ...choice,
      obstacle: choice.obstacle && printable(spellings.render(choice.obstacle)),
    }));
  });

  session.answer(protocol.CompareChoicesRequest, ({ id }) => {
    const repository = session.repository(id);
    const others = workspace
      .repositories()
      .filter((other) => other !== repository && other.system === repository.system);
    const formats = allFormats(declarationsAt(repository.root)).filter(
      ({ system, markers }) => system === repository.system.id && markers,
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
    const repository = session.repository(id);
    const declarations = declarationsAt(repository.root);
    const locate = async (path: string): Promise<Repository | undefined> =>
      workspace.repository(candidateId(repository.system, path)) ??
      (await openAt(path, workspace.options.trusted)).repositories()[0];
    try {
      const place: TransferEnd | undefined = findFormats(other, declarations).length
        ? other
        : await locate(identifyFolder(other));
      if (!place) throw new UsageError(`${other} is not in a control directory's tree.`);
      const there = await transfer(workspace, repository, place, declarations);
      const back = await transfer(workspace, place, repository, declarations);
      return {
        summary: summarizeBothWays(there, back),
        details: [describeTransfer(repository, place, there), describeTransfer(place, repository, back)].map(
          shown,
        ),
        actions: [...conversionFor(repository, place, there), ...conversionFor(place, repository, back)],
      };
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return { summary: 'These cannot be compared.', details: [shown(errorText(error))], actions: [] };
    }
  });

  const readInWorkspace = (error: string): ErrorText =>
    readError(
      error,
      workspace.folders.map(({ path }) => path),
    );

  session.answer(protocol.ExplainRequest, async ({ error }) => {
    await session.settled();
    const answers = await answerError(workspace, readInWorkspace(error), declarationsAt());
    const places = new Set(answers.filter(({ offers }) => offers.length).map(({ repository }) => repository));
    return answers.map((answer) => {
      const { summary, details } = describeAnswer(answer);
      const { repository, offers } = answer;
      return {
        summary: shown(summary),
        details: details.flatMap((line) => (line && !isForTerminal(line) ? shown(line) : [])),
        actions: repository ? offers.map((offer) => toAction(repository, offer, places.size > 1)) : [],
      };
    });
  });
  session.answer(protocol.WhyUnexplainedRequest, ({ error }) =>
    shown(describeNoAnswer(findWhyNoAnswer(workspace, readInWorkspace(error)))),
  );

  session.answer(protocol.CompatibilityRequest, ({ id }) =>
    buildPage(workspace, id === undefined ? undefined : workspace.repository(id), shown),
  );
  handleTargetRequests(session);

  session.answer(protocol.StatusRequest, () =>
    session.settled().then(() => reportStatus(workspace.status(), spellings.render)),
  );
  session.answer(protocol.ReportRequest, async (params) => {
    await session.settled();
    const status = workspace.status();
    const only = params?.id === undefined ? undefined : workspace.repository(params.id)?.dir;
    const dirs = (only ? [only] : status.dirs).map((dir) => ({ ...dir, minimum: usableMinimum(dir) }));
    return markdownReport({ ...status, dirs }, fromFolder, spellings.render);
  });

  session.answer(protocol.DeclareRequest, async (declarations) => {
    const { valid, errors } = checkDeclarations(declarations);
    if (!errors.length) await workspace.reloadTeams(valid);
    session.publisher.flush();
    return { errors };
  });
}
