import * as v from 'valibot';
import { ErrorCodes, ResponseError } from 'vscode-languageserver';
import { APPLY_FIX_COMMAND } from '../protocol';
import type { CommandParams } from './changes';
import type { Correction } from './code-actions';

const id = v.string();
const PARAMS = v.union([
  v.object({ id, fixId: v.string() }),
  v.object({ id, safeIn: v.string() }),
  v.object({
    id,
    request: v.looseObject({
      kind: v.picklist(['enable', 'disable', 'convert', 'repair', 'break-lock', 'set-aside', 'allow']),
    }),
  }),
  v.object({ id, teamTarget: v.string(), add: v.boolean() }),
  v.object({ fixAll: v.literal(true), id: v.optional(id) }),
  v.object({ undo: v.literal(true), step: v.optional(v.number()) }),
  v.object({ uri: v.string(), line: v.number(), replacement: v.string() }),
]);

/** The argument of `workspace/executeCommand`. Throws InvalidParams for any that no code action or client of ours gives. */
export function parseCommand(command: string, args: unknown): CommandParams | Correction {
  if (command !== APPLY_FIX_COMMAND)
    throw new ResponseError(ErrorCodes.InvalidParams, `The only command is ${APPLY_FIX_COMMAND}.`);
  const { success, output } = v.safeParse(PARAMS, Array.isArray(args) ? args[0] : undefined);
  if (success) return output as CommandParams | Correction;
  throw new ResponseError(
    ErrorCodes.InvalidParams,
    `${APPLY_FIX_COMMAND} takes the argument that its code action gave.`,
  );
}
