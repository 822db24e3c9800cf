import { dirname } from 'node:path';
import { isWithin } from '../disk/paths';
import { findPipe } from '../disk/read';
import { Refusal } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { asPath, msg } from '../model/message';

/** A client that makes a change has no time limit, so it must not meet a file that never ends. */
export function refusePipes({ components }: ControlDir): void {
  const folders = [...new Set(components.map(({ file }) => dirname(file)))];
  for (const folder of folders) {
    if (folders.some((outer) => outer !== folder && isWithin(folder, outer))) continue;
    const pipe = findPipe(folder);
    if (pipe)
      throw new Refusal(
        msg`${asPath(pipe)} is a pipe or a device, on which the client could wait for ever. Move it away first. Nothing was done.`,
      );
  }
}
