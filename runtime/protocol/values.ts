// Carries through JSON the values of a configuration that JSON would change, such as a RegExp or Infinity.
import { builtin } from "../host/originals.ts";

const tag = "$tsgo";

interface Kind {
  is(value: unknown): boolean;
  parts(value: any): unknown[];
  make(parts: any[]): unknown;
}

const { types } = builtin("util");
const kinds: Record<string, Kind> = {
  number: {
    is: (value) => typeof value === "number" && !Number.isFinite(value),
    parts: (value) => [String(value)],
    make: ([text]) => Number(text),
  },
  bigint: {
    is: (value) => typeof value === "bigint",
    parts: (value) => [String(value)],
    make: ([text]) => BigInt(text),
  },
  RegExp: {
    is: types.isRegExp,
    parts: ({ source, flags }) => [source, flags],
    make: ([source, flags]) => new RegExp(source, flags),
  },
  Date: { is: types.isDate, parts: (date) => [date.getTime()], make: ([time]) => new Date(time) },
  Map: { is: types.isMap, parts: (map) => [...map], make: (entries) => new Map(entries) },
  Set: { is: types.isSet, parts: (set) => [...set], make: (members) => new Set(members) },
};

export interface Encoded<Value> {
  /** To be given to `decodeValue`. What JSON keeps is as it was. */
  value: Value;
  /** Where a function, a symbol, a cycle or an instance of another class was, such as `globals.now`. */
  lost: string[];
}

export function encodeValue<Value>(whole: Value): Encoded<Value> {
  const lost: string[] = [];
  const encode = (value: unknown, path: string[], above: unknown[]): unknown => {
    const inside = (member: unknown, key: string | number): unknown =>
      encode(member, [...path, String(key)], [...above, value]);
    const [name, kind] = Object.entries(kinds).find(([, { is }]) => is(value)) ?? [];
    if (!above.includes(value)) {
      if (kind) return { [tag]: name, parts: kind.parts(value).map(inside) };
      if (Array.isArray(value)) return value.map((member, index) => inside(member, index) ?? absence(member));
      if (isPlainObject(value))
        return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, inside(member, key)]));
      if (Object(value) !== value && typeof value !== "symbol") return value;
    }
    lost.push(path.join("."));
    return undefined;
  };
  return { value: encode(whole, [], []) as Value, lost };
}

export function decodeValue<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(decodeValue) as Value;
  if (!isPlainObject(value)) return value;
  if (tag in value) return kinds[value[tag] as string]?.make(decodeValue(value.parts as unknown[])) as Value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, decodeValue(member)])) as Value;
}

/** In an array, JSON would make null of undefined. */
function absence(member: unknown): unknown {
  return member === null ? null : { [tag]: "undefined" };
}

/** It may be of another realm, or a module's namespace. */
function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
