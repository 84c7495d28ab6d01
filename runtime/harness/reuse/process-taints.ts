// State that no look at the heap can find. A unit that may have changed any of it has tainted its process, which then
// retires. Its result can still be cached.
import {
  beforeCall,
  intercept,
  observing,
  type Patchable,
  whenAnyLoaded,
  whenLoaded,
  wrap,
} from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";

let pidTaints = false;
let taint: string | undefined;
/** A socket's timer holds no process, and it runs even if the socket was never connected. */
const timedSockets = new Set<Patchable>();
/** Many versions of jsdom load node:punycode. Its warning is given again for each unit, and so is no taint. */
const punycodeWarning = "DEP0040";
let punycode: { args: unknown[]; isDue: boolean } | undefined;

export function noteProcessTaint(what: string): void {
  taint ??= what;
}

/** For work of our own that leaves the process as it was. */
export function withoutProcessTaint<Result>(work: () => Result): Result {
  const before = taint;
  const result = work();
  taint = before;
  return result;
}

export function firstProcessTaint(): string | undefined {
  for (const socket of timedSockets) {
    if (socket.timeout && !socket.destroyed) return taint ?? "a socket with a timeout";
    timedSockets.delete(socket);
  }
  return taint;
}

export function renewWarnings(): void {
  if (punycode) punycode.isDue = true;
}

export function taintOnReadingPid(isOn: boolean): void {
  pidTaints = isOn;
}

function watchPid(): void {
  const { pid } = process;
  const get = (): number => {
    if (pidTaints) noteProcessTaint("process.pid");
    return pid;
  };
  Object.defineProperty(process, "pid", { get });
}

/** The calls that are a taint only with some arguments. members.ts lists those that always are. */
export function watchForTaints(): void {
  watchPid();
  watchWarnings();
  whenLoaded("net", ({ Socket }) =>
    beforeCall(Socket.prototype, "setTimeout", (_, socket) => timedSockets.add(socket)),
  );
  whenLoaded("timers/promises", (module) => {
    const noteOptions = (options: Patchable | undefined): void => {
      if (options?.ref === false) noteProcessTaint("a timer with ref: false");
    };
    for (const name of ["setTimeout", "setInterval"]) beforeCall(module, name, ([, , options]) => noteOptions(options));
    beforeCall(Object.getPrototypeOf(module.scheduler), "wait", ([, options]) => noteOptions(options));
  });
}

/** Node gives these once in a process, so the next unit would not hear them. */
function watchWarnings(): void {
  const original = process.emitWarning;
  // Node starts a warning's stack at the caller of this function, which it could not find behind a proxy.
  process.emitWarning = function emitWarning(this: unknown, ...args: any[]): void {
    const [warning, second] = args;
    const type = warning?.name ?? second?.type ?? second;
    const isOnce = type === "ExperimentalWarning" || (type === "DeprecationWarning" && !process.noDeprecation);
    if (args[2] === punycodeWarning) punycode = { args, isDue: false };
    else if (isOnce) noteProcessTaint(`the warning "${warning?.message ?? warning}"`);
    Reflect.apply(original, this, args);
  };
  whenAnyLoaded((name) => {
    if (name === "punycode" && punycode?.isDue) Reflect.apply(process.emitWarning, process, punycode.args);
  });
  // A test of such a function often replaces `emitWarning`.
  whenLoaded("util", (util) =>
    intercept(util, "deprecate", (call, args) => {
      const [, , code] = args;
      const note = (): void => noteProcessTaint(`the warning ${code}`);
      return code === undefined ? call(args) : wrap(call(args), observing(note));
    }),
  );
}
