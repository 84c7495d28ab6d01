// A stored input, in Go's format: a version line, then one Go expression for each value. Users keep these files, so
// whatever is read today must be read by every later release.
import { Buffer } from "../../../host/originals.ts";
import { quoteBytes, quoteString, textOf, unquote } from "./go-string.ts";
import { type Input, type Kind, kindOf, type Value } from "./values.ts";

const versionLine = "go test fuzz v1";
const integerType = /^(u?int(8|16|32|64)?|byte|rune|bigint)$/;
const specialNumbers = new Map([
  ["+Inf", Infinity],
  ["-Inf", -Infinity],
  ["NaN", Number.NaN],
  ["-0", -0],
]);

export class DamagedInput extends Error {
  readonly line: number;

  constructor(line: number, message: string) {
    super(message);
    this.line = line;
  }
}

export function formatInput(input: Input): string {
  return [versionLine, ...input.map(formatValue), ""].join("\n");
}

export function formatValue(value: Value): string {
  if (typeof value === "string") return `string(${quoteString(value)})`;
  if (typeof value === "object") return `[]byte(${quoteBytes(value)})`;
  if (typeof value === "boolean") return `bool(${value})`;
  if (typeof value === "bigint") return `${BigInt.asIntN(64, value) === value ? "int64" : "bigint"}(${value})`;
  const special = [...specialNumbers].find(([, number]) => Object.is(number, value));
  return `float64(${special?.[0] ?? value})`;
}

/** Throws a `DamagedInput` unless the text has one value of each of these kinds. */
export function parseInput(text: string, kinds: Kind[]): Input {
  const [first, ...rest] = text.split("\n").map((line, index) => ({ text: line.trim(), number: index + 1 }));
  if (first!.text !== versionLine) throw new DamagedInput(1, `the first line must be "${versionLine}"`);
  const lines = rest.filter((line) => line.text !== "");
  const input = lines.slice(0, kinds.length).map(({ text: expression, number }, index) => {
    const value = parseValue(expression);
    if (value === undefined) throw new DamagedInput(number, 'this is not a value such as string("a") or int(1)');
    const fitted = fit(value, kinds[index]!);
    if (fitted === undefined) throw new DamagedInput(number, `the test takes a ${kinds[index]} here`);
    return fitted;
  });
  if (lines.length === kinds.length) return input;
  const line = (lines[kinds.length] ?? lines.at(-1) ?? first!).number;
  throw new DamagedInput(
    line,
    `the test takes ${kinds.length} ${kinds.length === 1 ? "value" : "values"}, and the file has ${lines.length}`,
  );
}

/** Go has many types of integer, each of which can be a number or a bigint. */
function fit(value: Value, kind: Kind): Value | undefined {
  if (typeof value === "bigint" && kind === "number") return Number(value);
  return kindOf(value) === kind ? value : undefined;
}

/** Every integer is given as a bigint. */
export function parseValue(expression: string): Value | undefined {
  const [, type = "", literal = ""] = /^([\w.[\]]+)\s*\(\s*(.*)\)$/s.exec(expression) ?? [];
  const given = literal.trimEnd();
  if (type === "bool") return given === "true" || given === "false" ? given === "true" : undefined;
  if (integerType.test(type)) return parseInteger(given);
  if (/^float(32|64)$/.test(type)) return parseDecimal(given, type === "float32");
  if (/^math\.Float(32|64)frombits$/.test(type)) return parseBits(given, type.includes("32"));
  const bytes = given.startsWith("'") ? undefined : unquote(given);
  if (type === "string") return bytes && textOf(bytes);
  return type === "[]byte" ? bytes && new Uint8Array(bytes) : undefined;
}

function parseInteger(literal: string): bigint | undefined {
  const [, sign, digits] = /^(-?)(0[xX][\da-fA-F]+|0[oO]?[0-7]+|0[bB][01]+|0|[1-9]\d*)$/.exec(literal) ?? [];
  if (digits) return BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign ? -1n : 1n);
  const bytes = literal.startsWith("'") ? unquote(literal) : undefined;
  if (bytes?.length === 1) return BigInt(bytes[0]!);
  const [character, ...others] = bytes?.toString() ?? "";
  return character && others.length === 0 ? BigInt(character.codePointAt(0)!) : undefined;
}

function parseDecimal(literal: string, isSingle: boolean): number | undefined {
  if (specialNumbers.has(literal)) return specialNumbers.get(literal);
  if (!/^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$/.test(literal)) return undefined;
  return isSingle ? Math.fround(Number(literal)) : Number(literal);
}

function parseBits(literal: string, isSingle: boolean): number | undefined {
  const bits = parseInteger(literal);
  if (bits === undefined) return undefined;
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, bits));
  return isSingle ? bytes.readFloatLE() : bytes.readDoubleLE();
}
