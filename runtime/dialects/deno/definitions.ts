// Reads the arguments of `Deno.test`, `Deno.test.each` and `t.step`.
import { describeValue } from "../../harness/wording/value.ts";
import type { Patchable } from "../../host/intercept.ts";
import { stringifyJson } from "../../host/originals.ts";

export interface Definition extends Record<string, unknown> {
  name: string;
  fn: (context: object) => unknown;
  ignore?: boolean;
  only?: boolean;
  timeout?: number;
  retry?: number;
  repeats?: number;
}

export const hookNames = ["beforeAll", "beforeEach", "afterEach", "afterAll"] as const;
export type Hook = () => unknown;
export type Hooks = Record<(typeof hookNames)[number], Hook[]>;

export async function runInOrder(hooks: Hook[]): Promise<void> {
  for (const hook of hooks) await hook();
}

export function nestedTestError(): Error {
  return new Error(
    "Nested Deno.test() calls are not supported: register tests while the file loads, and use t.step() inside one",
  );
}

/** Accepts each form: `(definition)`, `(fn)`, `(name, fn)`, `(options, fn)` and `(name, options, fn)`. */
export function readDefinition(args: unknown[]): Definition {
  const name = typeof args[0] === "string" ? args[0] : undefined;
  const options = args.find((arg) => typeof arg === "object" && arg !== null) as Partial<Definition> | undefined;
  const fn = (args.find((arg) => typeof arg === "function") ?? options?.fn) as Definition["fn"] | undefined;
  if (typeof fn !== "function") throw new TypeError("Missing test function");
  const isWhole = options?.fn === fn;
  const finalName = name ?? options?.name ?? (isWhole ? "" : fn.name);
  if (finalName) return { ...options, name: finalName, fn };
  const isFunctionAlone = name === undefined && !options;
  throw new TypeError(isFunctionAlone ? "The test function must have a name" : "The test name can't be empty");
}

/** `Deno.test` or `Deno.bench`, with its `ignore`, `only` and `each`. */
export function registrar(add: (definition: Definition) => void): Patchable {
  const variant = (overrides: Partial<Definition>): Patchable => {
    const addOne = (definition: Definition): void => add({ ...definition, ...overrides });
    const each =
      (rows: unknown[]) =>
      (...args: unknown[]): void =>
        expandCases(rows, args).forEach(addOne);
    return Object.assign((...args: unknown[]) => addOne(readDefinition(args)), { each });
  };
  return Object.assign(variant({}), { ignore: variant({ ignore: true }), only: variant({ only: true }) });
}

/** One definition for each case of `Deno.test.each(cases)(...args)`. */
export function expandCases(cases: unknown[], args: unknown[]): Definition[] {
  if (!Array.isArray(cases)) throw new TypeError("Deno.test.each() expects an array of test cases");
  const { name, fn, ...options } = readDefinition(args);
  return cases.map((row, index) => {
    const values = Array.isArray(row) ? row : [row];
    return {
      ...options,
      name: interpolate(name, row, values, index),
      fn: (context) => Reflect.apply(fn, undefined, [...values, context]),
    };
  });
}

function interpolate(template: string, row: unknown, values: unknown[], index: number): string {
  const show = (value: unknown): string => (typeof value === "object" ? json(value) : String(value));
  let used = 0;
  const text = template.replace(/%[sdifjoO#%]/g, (token) => {
    if (token === "%%") return "%";
    if (token === "%#") return String(index);
    const value = values[used++];
    if (token === "%s") return String(value);
    if (token === "%f") return String(Number(value));
    return token === "%d" || token === "%i" ? String(Math.trunc(Number(value))) : json(value);
  });
  if (typeof row !== "object" || row === null || Array.isArray(row)) return text;
  return text.replace(/\$(\w+(?:\.\w+)*)/g, (_, path: string) => show(valueAt(row, path)));
}

function valueAt(row: unknown, path: string): unknown {
  return path.split(".").reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], row);
}

function json(value: unknown): string {
  try {
    return String(stringifyJson(value));
  } catch {
    return describeValue(value);
  }
}
