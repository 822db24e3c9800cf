const PIECE = /(?<=^|\/)\*\*+(?:\/|$)|\*+|\[[!^]?.[^\]]*\]|\\?./gs;

function accepts(piece: string, character: string): boolean {
  if (piece === '?') return character !== '/';
  if (piece.length < 3) return character === piece.at(-1);
  const negated = /^\[[!^]/.test(piece);
  const members = [...piece.slice(negated ? 2 : 1, -1).matchAll(/(.)(?:-(.))?/gs)];
  const listed = members.some(([, low = '', high = low]) => low <= character && character <= high);
  return character !== '/' && listed !== negated;
}

/** Git's globs for `includeIf`. It tracks every position at once, so no pattern can make it backtrack. */
export function wildmatch(pattern: string, text: string): boolean {
  let reached = Array.from({ length: text.length + 1 }, (_, at) => at === 0);
  for (const [piece] of pattern.matchAll(PIECE)) {
    let open = false;
    reached = reached.map((here, at, before) => {
      const last = text.charAt(at - 1);
      if (!piece.startsWith('*')) return before[at - 1] === true && accepts(piece, last);
      const deep =
        piece.length > 1 && (piece.endsWith('/') || pattern.endsWith(`/${piece}`) || pattern === piece);
      open = here || (open && (deep || last !== '/'));
      return piece.endsWith('/') ? here || (open && last === '/') : open;
    });
    if (!reached.includes(true)) return false;
  }
  return reached[text.length] === true;
}
