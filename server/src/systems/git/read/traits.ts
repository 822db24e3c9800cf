import { child } from '../../../disk/paths';
import type { Place } from '../../../model/finding';
import type { Trait } from '../catalogue/traits';
import { placeOf, type Setting } from './config-includes';
import { isTrue } from './config-values';
import type { Repository } from './repository';

const MULTI_PACK_INDEX = 'multi-pack-index';
const PACK_INDEXES_READ = 4;
const PACK_INDEX_SIGNATURE = '\xfftOc';

/** What the object store and the settings hold that some client cannot handle, and where. */
export function storedTraits(repository: Repository): [Trait, Place][] {
  const { commonDir, files, settings, layout, shallow, alternates } = repository;
  const found: [Trait, Place][] = [];
  const setBy = (trait: Trait, setting: Setting | undefined): unknown =>
    setting && found.push([trait, placeOf(setting)]);

  const sparse = settings.findLast(({ entry }) => entry.name === 'core.sparsecheckout');
  if (layout !== 'Bare repository' && isTrue(sparse?.entry)) setBy('sparse-checkout', sparse);
  setBy(
    'negative-refspec',
    settings.find(({ entry }) => entry.value?.startsWith('^') && /^remote\..*\.fetch$/s.test(entry.name)),
  );
  setBy(
    'non-branch-upstream',
    settings.find(
      ({ entry }) => /^branch\..*\.merge$/s.test(entry.name) && /^refs\/(?!heads\/)/.test(entry.value ?? ''),
    ),
  );
  if (shallow.start) found.push(['shallow', { file: shallow.file }]);
  if (/^[^#\s]/m.test(alternates.start)) found.push(['alternates', { file: alternates.file }]);

  const folder = child(child(commonDir, 'objects'), 'pack');
  const header = (name: string): string | undefined => {
    const read = files.readAt(child(folder, name), 0, 5);
    return read.status === 'ok' ? read.bytes.toString('latin1') : undefined;
  };
  const packs = repository.packs();
  if (packs.includes(MULTI_PACK_INDEX) && header(MULTI_PACK_INDEX) === 'MIDX\x02')
    found.push(['midx-v2', { file: child(folder, MULTI_PACK_INDEX) }]);
  const old = packs
    .filter((name) => /^pack-.*\.idx$/.test(name))
    .slice(0, PACK_INDEXES_READ)
    .find((name) => header(name)?.startsWith(PACK_INDEX_SIGNATURE) === false);
  if (old) found.push(['pack-index-v1', { file: child(folder, old) }]);
  return found;
}
