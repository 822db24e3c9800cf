import type { CancellationToken, LogOutputChannel } from 'vscode';
import type { Converter, Feature, Format, Registration } from '../../server/src/api';
import { messageOf, type Declarations } from '../../server/src/protocol';

type Entry =
  { feature: Feature } | { format: Format } | { converter: Converter; converterId: string | undefined };

function toDeclarations(entries: Entry[]): Declarations {
  const declarations: Declarations = { features: [], formats: [], conversions: [] };
  for (const entry of entries) {
    if ('feature' in entry) declarations.features.push(entry.feature);
    else if ('format' in entry) declarations.formats.push(entry.format);
    else {
      const { from, to, system } = entry.converter;
      declarations.conversions.push({ from, to, system, converterId: entry.converterId });
    }
  }
  return declarations;
}

/** What other extensions have registered. It outlives the server, which is told again at each start. */
export class Registry {
  private entries: Entry[] = [];
  private readonly leaving = new Set<Entry>();
  private queue: Promise<unknown> = Promise.resolve();
  private converterCount = 0;

  /** `declare` gives the server the whole set, and answers with what is wrong in it. */
  constructor(
    private readonly declare: (declarations: Declarations) => Promise<string[]>,
    private readonly log: LogOutputChannel,
  ) {}

  declarations(): Declarations {
    return toDeclarations(this.entries);
  }

  addFeature(feature: Feature): Promise<Registration> {
    return this.add({ feature: { ...feature } });
  }

  addFormat(format: Format): Promise<Registration> {
    return this.add({ format: { ...format } });
  }

  addConverter(converter: Converter): Promise<Registration> {
    const converterId = converter.convert ? String(++this.converterCount) : undefined;
    return this.add({ converter, converterId });
  }

  async runConverter(converterId: string, root: string, token: CancellationToken): Promise<void> {
    const entry = this.entries.find((other) => 'converter' in other && other.converterId === converterId);
    if (!entry || !('converter' in entry)) throw new Error('The converter is no longer registered.');
    await entry.converter.convert?.(root, token);
  }

  private async add(entry: Entry): Promise<Registration> {
    await this.update(() => [...this.entries, entry]);
    const unregister = async (): Promise<void> => {
      // Entries that are disposed together leave together, whichever of them depends on the other.
      this.leaving.add(entry);
      try {
        await this.update(() => this.entries.filter((other) => !this.leaving.has(other)));
      } finally {
        this.leaving.delete(entry);
      }
    };
    const dispose = (): void =>
      void unregister().catch((error) => this.log.warn(`Could not unregister: ${messageOf(error)}`));
    return { unregister, dispose };
  }

  /** One at a time, so that a refused change cannot take a good one with it. */
  private update(next: () => Entry[]): Promise<void> {
    const done = this.queue.then(async () => {
      const entries = next();
      const errors = await this.declare(toDeclarations(entries));
      if (errors.length) throw new Error(errors.join('\n'));
      this.entries = entries;
    });
    this.queue = done.catch(() => undefined);
    return done;
  }
}
