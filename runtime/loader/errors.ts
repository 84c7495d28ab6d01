// Code that loads plugins tells errors apart by class and by code, so these are the runtime's.
import { Error } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import type { Fault } from "../protocol/image.ts";

export function codedError(code: string, message: string, kind: ErrorConstructor = Error): Error {
  return Object.assign(new kind(message), { code });
}

const madeHere = new WeakSet<object>();

export function loadingError(fault: Fault | undefined, message: string): Error {
  const error = errorFor(fault, message);
  madeHere.add(error);
  return error;
}

export function isLoadingError(error: unknown): boolean {
  return madeHere.has(Object(error));
}

function errorFor(fault: Fault | undefined, message: string): Error {
  if (fault === "syntax") return new SyntaxError(message);
  if (fault === "require") return codedError("MODULE_NOT_FOUND", message);
  if (fault === "import")
    return codedError("ERR_MODULE_NOT_FOUND", message, runtimeName === "deno" ? TypeError : Error);
  return new Error(message);
}

/** What compiled code assigns to in place of an import. It can be read, as `+=` and `??=` need. */
export function constant(value: unknown): { value: unknown } {
  return {
    get value(): unknown {
      return value;
    },
    set value(_) {
      throw new TypeError("Assignment to constant variable.");
    },
  };
}
