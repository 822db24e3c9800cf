// The second thread of a large scan. It walks plain folders, and hands back any that needs a judgement.
import { parentPort, workerData } from 'node:worker_threads';
import { list, type Listing, type Pending, type Rules } from './listing';
import type { Report } from './second-thread';

const FOLDERS_PER_REPORT = 128;
const rules = workerData as Rules;
const emptyReport = (): Report => ({ found: [], handedBack: [], visited: 0, done: false });

function listPlain(folder: Pending): Listing | undefined {
  try {
    const listing = folder.depth > rules.maxDepth ? undefined : list(folder, rules);
    return listing?.trigger ? undefined : listing;
  } catch {
    // The first thread meets the same error, and reports it.
    return undefined;
  }
}

parentPort?.on('message', (queue: Pending[]) => {
  let report = emptyReport();
  for (const folder of queue) {
    const listing = listPlain(folder);
    if (!listing) {
      report.handedBack.push(folder);
      continue;
    }
    for (const name of listing.controlNames) report.found.push([folder.path, name]);
    for (const inner of listing.folders) queue.push(inner);
    if (++report.visited < FOLDERS_PER_REPORT) continue;
    parentPort?.postMessage(report);
    report = emptyReport();
  }
  parentPort?.postMessage({ ...report, done: true });
});
