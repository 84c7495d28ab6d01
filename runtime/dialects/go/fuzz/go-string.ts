// Go's string literals. They hold bytes, and a JavaScript string holds UTF-16, in which a surrogate may stand alone.
import { Buffer } from "../../../host/originals.ts";

const escapes: Record<string, string> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
  '"': '"',
  "'": "'",
};
const letters = new Map(Object.entries(escapes).map(([letter, character]) => [character, letter]));
const piece = /([^\\]+)|\\(?:x([\da-fA-F]{2})|([0-3][0-7]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([abfnrtv\\"']))/y;

export function quoteBytes(bytes: Uint8Array): string {
  return `"${escaped(Buffer.from(bytes).toString("latin1"))}"`;
}

/** A lone surrogate takes the three bytes that UTF-8 would give it, if it allowed one. */
export function quoteString(text: string): string {
  const quoted = text.replace(/[^ !#-[\]-~]/gu, (character) => {
    const code = character.codePointAt(0)!;
    if (code < 0x80) return escaped(character);
    if (code > 0xffff) return `\\U${hex(code, 8)}`;
    if (code < 0xd800 || code > 0xdfff) return `\\u${hex(code, 4)}`;
    return escaped(String.fromCharCode(0xed, 0x80 | ((code >> 6) & 0x3f), 0x80 | (code & 0x3f)));
  });
  return `"${quoted}"`;
}

function escaped(latin1: string): string {
  return latin1.replace(/[^ !#-[\]-~]/g, (byte) => `\\${letters.get(byte) ?? `x${hex(byte.charCodeAt(0), 2)}`}`);
}

function hex(code: number, digits: number): string {
  return code.toString(16).padStart(digits, "0");
}

/** Takes a string or a rune literal with its quotes. Gives nothing for what is neither. */
export function unquote(literal: string): Buffer | undefined {
  if (/^`[^`]*`$/.test(literal)) return Buffer.from(literal.slice(1, -1));
  const [quote] = literal;
  const isQuoted = (quote === '"' || quote === "'") && literal.length > 1 && literal.endsWith(quote);
  if (!isQuoted) return undefined;
  const body = literal.slice(1, -1);
  let latin1 = "";
  for (piece.lastIndex = 0; piece.lastIndex < body.length;) {
    const match = piece.exec(body);
    const bytes = match && !match[1]?.includes(quote) ? bytesOf(match) : undefined;
    if (bytes === undefined) return undefined;
    latin1 += bytes;
  }
  return Buffer.from(latin1, "latin1");
}

/** As a character for each byte. */
function bytesOf([, plain, hexByte, octalByte, short, long, letter]: RegExpExecArray): string | undefined {
  if (letter) return escapes[letter];
  if (hexByte) return String.fromCharCode(Number.parseInt(hexByte, 16));
  if (octalByte) return String.fromCharCode(Number.parseInt(octalByte, 8));
  if (plain) return Buffer.from(plain).toString("latin1");
  const code = Number.parseInt(short ?? long!, 16);
  const isCharacter = code < 0xd800 || (code > 0xdfff && code <= 0x10ffff);
  return isCharacter ? Buffer.from(String.fromCodePoint(code)).toString("latin1") : undefined;
}

/** Bytes that are not UTF-8 become U+FFFD, but for those of a lone surrogate. */
export function textOf(bytes: Buffer): string {
  const pieces = bytes.toString("latin1").split(/(\xed[\xa0-\xbf][\x80-\xbf])/);
  const surrogateOf = (three: string): string =>
    String.fromCharCode(0xd000 | ((three.charCodeAt(1) & 0x3f) << 6) | (three.charCodeAt(2) & 0x3f));
  return pieces.map((part, index) => (index % 2 ? surrogateOf(part) : Buffer.from(part, "latin1").toString())).join("");
}
