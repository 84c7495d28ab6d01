import { describeValue, safeInspect, safeProperty, shorten } from "../../harness/wording/value.ts";
import { Buffer, stringifyJson } from "../../host/originals.ts";

const radixes: Record<string, number> = { d: 10, x: 16, X: 16, o: 8, b: 2 };
const radixPrefixes: Record<string, string> = { x: "0x", X: "0X", o: "0", b: "0b" };

/** Formats with Go's common verbs. Like Go, it shows a mismatch in the text rather than throwing. */
export function sprintf(format: string, values: unknown[]): string {
  let used = 0;
  const text = String(format).replace(
    /%([-+# 0]*)(\d*)(?:\.(\d*))?(.?)/gs,
    (_, flags: string, width: string, precision: string | undefined, verb: string) => {
      if (verb === "%") return "%";
      if (verb === "") return "%!(NOVERB)";
      if (used >= values.length) return `%!${verb}(MISSING)`;
      const value = values[used++];
      const body = convert(verb, value, flags, precision === undefined ? undefined : Math.min(Number(precision), 100));
      return body === undefined ? `%!${verb}(${withType(value)})` : pad(body, flags, Number(width));
    },
  );
  return used < values.length ? `${text}%!(EXTRA ${values.slice(used).map(withType).join(", ")})` : text;
}

function convert(verb: string, value: unknown, flags: string, precision: number | undefined): string | undefined {
  if (verb === "T") return typeName(value);
  if (verb === "t") return typeof value === "boolean" ? String(value) : undefined;
  if (verb === "v" && flags.includes("#")) return shorten(safeInspect(value));
  if (verb === "v" && typeof value === "number" && precision !== undefined)
    return convert("g", value, flags, precision);
  if (verb === "v" || verb === "s" || verb === "w") return truncate(describeValue(value), precision);
  if (verb === "q") return quote(value, precision);
  if (typeof value === "number" || typeof value === "bigint") return convertNumber(verb, value, flags, precision);
  if (Array.isArray(value)) {
    const items = value.map((item) => (Array.isArray(item) ? undefined : convert(verb, item, flags, precision)));
    return items.includes(undefined) ? undefined : `[${items.join(" ")}]`;
  }
  if (verb.toLowerCase() !== "x" || !(typeof value === "string" || value instanceof Uint8Array)) return undefined;
  const hex = Buffer.from(value).toString("hex");
  return verb === "X" ? hex.toUpperCase() : hex;
}

function quote(value: unknown, precision: number | undefined): string {
  if (typeof value === "string") return stringifyJson(truncate(value, precision));
  const isStrings = Array.isArray(value) && value.every((item) => typeof item === "string");
  return isStrings ? `[${value.map((item) => quote(item, precision)).join(" ")}]` : describeValue(value);
}

function convertNumber(verb: string, value: number | bigint, flags: string, precision?: number): string | undefined {
  const sign = value < 0 ? "-" : positiveSign(flags);
  const size = value < 0 ? -value : value;
  const radix = radixes[verb];
  if (radix !== undefined) {
    const digits = size.toString(radix).padStart(precision ?? 0, "0");
    const prefix = flags.includes("#") ? (radixPrefixes[verb] ?? "") : "";
    return sign + prefix + (verb === "X" ? digits.toUpperCase() : digits);
  }
  const number = Number(size);
  if (verb === "f" || verb === "F") return sign + number.toFixed(precision ?? 6);
  if (verb === "e") return sign + number.toExponential(precision ?? 6).replace(/(e[-+])(\d)$/, "$10$2");
  if (verb === "g") return sign + String(precision ? Number(number.toPrecision(precision)) : number);
  if (verb === "c" && !sign && Number.isInteger(number) && number <= 0x10ffff) return String.fromCodePoint(number);
  return undefined;
}

function positiveSign(flags: string): string {
  return ["+", " "].find((flag) => flags.includes(flag)) ?? "";
}

function truncate(text: string, length: number | undefined): string {
  return length === undefined ? text : [...text].slice(0, length).join("");
}

function pad(text: string, flags: string, width: number): string {
  const missing = width === 0 ? 0 : Math.min(width, 10_000) - [...text].length;
  if (missing <= 0) return text;
  if (flags.includes("-")) return text + " ".repeat(missing);
  return flags.includes("0")
    ? text.replace(/^[-+]?/, (sign) => sign + "0".repeat(missing))
    : " ".repeat(missing) + text;
}

function typeName(value: unknown): string {
  if (value === null) return "null";
  if (typeof value !== "object") return typeof value;
  return String(safeProperty(safeProperty(value, "constructor"), "name") || "Object");
}

function withType(value: unknown): string {
  return `${typeName(value)}=${describeValue(value)}`;
}
