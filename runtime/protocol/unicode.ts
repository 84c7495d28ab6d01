// An engine builds a Unicode class as it parses a literal, which every start would pay for. These wait until a name
// that is not ASCII needs them.

export function isLowerCase(character: string): boolean {
  return character < "\x80" ? /[a-z]/.test(character) : new RegExp("\\p{Ll}", "u").test(character);
}

export function unprintables(): RegExp {
  return new RegExp("\\p{C}", "gu");
}
