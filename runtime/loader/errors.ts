import { Error } from "../host/originals.ts";

/** An error with one of Node's codes, which callers such as an optional `require` look for. */
export function codedError(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}
