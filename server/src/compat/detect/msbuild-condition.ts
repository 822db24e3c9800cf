const TOKEN = /'[^']*'|[=!]=|\$\([\w.-]*\)|[\w.]+|\S/g;

export interface ConditionScope {
  /** Replaces each property in a text. Nothing if one of them cannot be worked out. */
  expand(text: string): string | undefined;
  exists(path: string): boolean;
}

/** Works out comparisons, `Exists`, `!`, `and` and `or`. Nothing for a condition that needs more. */
export function evaluateCondition(condition: string, scope: ConditionScope): boolean | undefined {
  const tokens = condition.match(TOKEN) ?? [];
  let position = 0;
  let isKnown = true;

  function accept(word: string): boolean {
    if (tokens[position]?.toLowerCase() !== word) return false;
    position++;
    return true;
  }

  function operand(): string {
    const value = scope.expand((tokens[position++] ?? '').replace(/^'|'$/g, ''));
    if (value === undefined) isKnown = false;
    return value ?? '';
  }

  function closed(result: boolean): boolean {
    if (!accept(')')) isKnown = false;
    return result;
  }

  function test(): boolean {
    if (accept('!')) return !test();
    if (accept('(')) return closed(anyOf());
    if (accept('exists') && accept('(')) return closed(scope.exists(operand()));
    const left = operand().toLowerCase();
    if (accept('==')) return left === operand().toLowerCase();
    if (accept('!=')) return left !== operand().toLowerCase();
    if (left !== 'true' && left !== 'false') isKnown = false;
    return left === 'true';
  }

  function allOf(): boolean {
    let result = test();
    while (accept('and')) result = test() && result;
    return result;
  }

  function anyOf(): boolean {
    let result = allOf();
    while (accept('or')) result = allOf() || result;
    return result;
  }

  if (!tokens.length) return true;
  const result = anyOf();
  return isKnown && position === tokens.length ? result : undefined;
}
