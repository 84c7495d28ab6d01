// Members whose contents change by themselves, are made afresh for each unit, or are checked in another way. The
// baseline leaves them out.
import { builtin, process } from "../../host/originals.ts";
import { words } from "../inputs/classes.ts";

const { getOwnPropertyDescriptor, getPrototypeOf } = Reflect;

const Module = builtin("module");
/** These are given another value. */
const assigned = words("_events _eventsCount argv env exit");
/** These keep their object. */
const ofProcess = words("mainModule moduleLoadList");
const ofModule = words("_cache _pathCache");

export function isRenewed(owner: object, key: string): boolean {
  return owner === process ? assigned.has(key) || ofProcess.has(key) : owner === Module && ofModule.has(key);
}

/** Gives a function that names one which can no longer be renewed, such as one that a test has made read-only. */
export function watchRenewedMembers(): () => string | undefined {
  const { env } = process;
  const aspects: [name: string, read: () => unknown][] = [["process.env.__proto__", () => getPrototypeOf(env)]];
  for (const key of assigned) aspects.push([`process.${key}`, () => getOwnPropertyDescriptor(process, key)?.writable]);
  for (const key of ofProcess) aspects.push([`process.${key}`, () => getOwnPropertyDescriptor(process, key)?.value]);
  for (const key of ofModule) aspects.push([`Module.${key}`, () => getOwnPropertyDescriptor(Module, key)?.value]);
  const atStart = aspects.map(([, read]) => read());
  return () => aspects.find(([, read], index) => read() !== atStart[index])?.[0];
}
