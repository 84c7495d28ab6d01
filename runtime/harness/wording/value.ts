import { Error, inspect } from "../../host/originals.ts";

const longestValue = 16_000;

export function isError(value: unknown): value is Error {
  try {
    return value instanceof Error || Object.prototype.toString.call(value) === "[object Error]";
  } catch {
    return false;
  }
}

/** Reads a property of a thrown value, which may be anything and may have a getter that throws. */
export function safeProperty(value: unknown, key: string): unknown {
  try {
    return (value as Record<string, unknown> | undefined)?.[key];
  } catch {
    return undefined;
  }
}

export function shorten(text: string, limit: number = longestValue): string {
  return text.length > limit ? `${text.slice(0, limit)}… (${text.length - limit} more characters)` : text;
}

export function safeInspect(value: unknown, options: import("node:util").InspectOptions = {}): string {
  try {
    return inspect(value, { depth: 6, breakLength: 100, colors: false, ...options });
  } catch {
    return `[${typeof value} that cannot be printed]`;
  }
}

/** `TypeError: message`, without the stack. */
export function errorHeadline(error: unknown): string {
  const text = (key: string): string => {
    const value = safeProperty(error, key);
    if (value === undefined) return "";
    return typeof value === "string" ? value : safeInspect(value);
  };
  const message = text("message");
  return `${text("name") || "Error"}${message && `: ${message}`}`;
}

/** A value as a log line shows it: a string as it is, and anything else at a readable size. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return value;
  return shorten(isError(value) ? errorHeadline(value) : safeInspect(value));
}
