/** Spells out one UTF-16 unit, as JavaScript and JSON do. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
