// A value that only running the script would show. It stays in its word, between two NULs, which no real word has.

export function unknownValue(source: string): string {
  return `\0${source}\0`;
}

/** The source of the first unknown value in a text. */
export function unknownIn(text: string): string | undefined {
  return text.split("\0")[1];
}

export function isUnknown(text: string): boolean {
  return text.includes("\0");
}
