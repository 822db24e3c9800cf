import type { Transfer } from '../../../model/reference';
import type { Marker } from './markers';

/** Whether revisions can be fetched from one repository format into another. */
export function transferBetween(from: Marker | undefined, to: Marker | undefined): Transfer {
  if (!from?.serializer || !to?.serializer) return { reason: 'the format of a repository is not known' };
  if (from.supports.includes('rich root') && !to.supports.includes('rich root')) {
    return {
      possible: false,
      reason: 'a plain repository cannot hold rich-root revisions (different rich-root support)',
    };
  }
  if (to.weave && !from.weave)
    return { possible: false, reason: 'a weave repository takes revisions from weave formats only' };
  if (from.supports.includes('subtrees') && !to.supports.includes('subtrees') && to.serializer !== 'chk') {
    return {
      possible: true,
      reason: 'both have rich roots, though a revision that refers to a nested tree will be refused',
    };
  }
  const widens = to.supports.includes('rich root') && !from.supports.includes('rich root');
  return {
    possible: true,
    reason: widens ? 'a rich-root repository takes plain revisions' : 'both store the same kind of revision',
  };
}

/** A base that is not known is given the benefit of the doubt. */
export function canStack(own: Marker, base: Marker | undefined): boolean {
  return own.supports.includes('stacking') && (!base?.serializer || base.serializer === own.serializer);
}
