/** A Python file is imported as its text. The build, vitest and scripts/lib/import-python.ts each arrange that. */
declare module '*.py' {
  const source: string;
  export default source;
}
