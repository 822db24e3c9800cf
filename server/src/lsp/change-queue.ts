interface Entry {
  files?: string[];
  ended: Promise<unknown>;
}

function overlap({ files: earlier }: Entry, files: string[] | undefined): boolean {
  return !earlier || !files || earlier.some((file) => files.includes(file));
}

/** Runs the changes to one file in the order in which they were asked for. Those to other files do not wait. */
export class ChangeQueue {
  private readonly entries = new Set<Entry>();

  /** A change with no `files` may touch any. */
  async run<T>(files: string[] | undefined, change: () => Promise<T>): Promise<T> {
    const earlier = [...this.entries].filter((entry) => overlap(entry, files));
    const ended = Promise.allSettled(earlier.map((entry) => entry.ended)).then(change);
    const entry = { files, ended };
    this.entries.add(entry);
    try {
      return await ended;
    } finally {
      this.entries.delete(entry);
    }
  }
}
