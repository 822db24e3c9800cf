// Splits a Gradle script, in Groovy or Kotlin, into statements. Nothing is run.

const MAX_STATEMENT_LENGTH = 2000;
/** Of blocks that are nested deeper, only the innermost are named. */
const MAX_NESTING_LENGTH = 100;

const COMMENT = /\/\*[^]*?(?:\*\/|$)|\/\/.*/;
const STRING = /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:[^"\\\r\n]|\\.)*"?|'(?:[^'\\\r\n]|\\.)*'?/;
const TOKEN = new RegExp(`(${COMMENT.source})|${STRING.source}|\\s+|\\w+|[^]`, 'g');

export interface Statement {
  /** On one line, without comments. The body of a block is no part of it. */
  text: string;
  offset: number;
  /** The blocks around it, as in `/buildscript/dependencies`. */
  within: string;
}

export function splitStatements(script: string): Statement[] {
  const statements: Statement[] = [];
  const outerBlocks: { within: string; brackets: number }[] = [];
  let within = '';
  let brackets = 0;
  let parts: string[] = [];
  let offset = 0;
  let gap = '';

  function endStatement(): string {
    const text = parts.join('');
    if (text && text.length <= MAX_STATEMENT_LENGTH) statements.push({ text, offset, within });
    parts = [];
    return text;
  }

  for (const { 0: token, 1: comment, index } of script.matchAll(TOKEN)) {
    if (comment || !token.trim()) {
      gap = gap === '\n' || (!comment && /[\r\n]/.test(token)) ? '\n' : ' ';
      continue;
    }
    const goesOn = brackets > 0 || token === '.' || token === '{' || /^[,=:.]$/.test(parts.at(-1) ?? '');
    if (gap === '\n' && !goesOn) endStatement();
    if (token === '{') {
      const name = /^\w*/.exec(endStatement())?.[0];
      outerBlocks.push({ within, brackets });
      within = `${within}/${name}`.slice(-MAX_NESTING_LENGTH);
      brackets = 0;
    } else if (token === '}') {
      endStatement();
      ({ within, brackets } = outerBlocks.pop() ?? { within: '', brackets: 0 });
    } else if (token === ';') {
      endStatement();
    } else {
      if (token === '(' || token === '[') brackets++;
      if ((token === ')' || token === ']') && brackets) brackets--;
      if (!parts.length) offset = index;
      else if (gap && token !== '.') parts.push(' ');
      parts.push(token);
    }
    gap = '';
  }
  endStatement();
  return statements;
}
