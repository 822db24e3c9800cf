import type { Overlay } from '../../disk/read';
import type { FileEdit, SystemRequest } from '../../model/change';
import { joinTexts, textKey } from '../../model/message';
import type { Context, Plan } from '../system';

export type Procedure = NonNullable<Plan['procedure']>;

export interface PlannedRequest {
  request: SystemRequest;
  plan: Plan;
}

export function doesNothing({ edits, procedure }: Plan): boolean {
  return !edits?.length && !procedure;
}

/** The files as a plan would leave them. */
export function predictFiles({ edits = [], procedure }: Plan): Overlay {
  return new Map([...edits, ...(procedure?.outcome ?? [])].map(({ file, content }) => [file, content]));
}

/** Plans each request as if those before it had been carried out. */
export function planInTurn(
  requests: SystemRequest[],
  context: Context,
  planOne: (request: SystemRequest, context: Context) => Plan,
): PlannedRequest[] {
  let { files } = context;
  return requests.flatMap((request) => {
    const plan = planOne(request, { ...context, files });
    files = files.assuming(predictFiles(plan));
    return doesNothing(plan) ? [] : { request, plan };
  });
}

/** One plan for several steps. `runAll` is given those from the first that needs the client on, if they are several. */
export function joinPlans(
  steps: PlannedRequest[],
  runAll?: (steps: PlannedRequest[]) => Procedure['run'],
): Plan {
  const parts = steps.map(({ plan }) => plan);
  const first = parts.findIndex(({ procedure }) => procedure);
  const rest = first < 0 ? [] : steps.slice(first);
  const edits = new Map<string, FileEdit>();
  for (const edit of parts.slice(0, first < 0 ? undefined : first + 1).flatMap((part) => part.edits ?? []))
    edits.set(edit.file, { ...(edits.get(edit.file) ?? edit), content: edit.content });
  const outcome = new Map(rest.flatMap(({ plan }) => [...predictFiles(plan)]));
  return {
    title: joinTexts(
      parts.map(({ title }) => title),
      '; ',
    ),
    warnings: [
      ...new Map(
        parts.flatMap(({ warnings = [] }) => warnings.map((each) => [textKey(each.text), each] as const)),
      ).values(),
    ],
    parts,
    edits: [...edits.values()],
    procedure:
      rest.length > 1 && runAll
        ? {
            run: runAll(rest),
            outcome: [...outcome].map(([file, content]) => ({ file, content })),
            touches: rest.flatMap(({ plan }) => plan.procedure?.touches ?? []),
          }
        : rest[0]?.plan.procedure,
  };
}
