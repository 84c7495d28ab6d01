// State that no look at the heap can find. A file that may have changed any of it retires its process.
import { beforeCall, interceptLazily, observing, type Patchable, whenLoaded } from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";
import { words } from "../inputs/classes.ts";

/** Loading one of these is no doubt by itself. Where using one can leave anything, that is watched or tracked. */
const knownBuiltins =
  words(`assert async_hooks buffer child_process console constants crypto diagnostics_channel dns events fs http http2 https
  module net os path perf_hooks process punycode querystring readline stream string_decoder timers tls tty url util v8
  vm worker_threads zlib`);
/** The names that Node gives to functions which change a setting of the whole process. */
const changesSetting = /^(set(?!Timeout$|Interval$|Immediate$)[A-Z]|register|enable|createHook$|syncBuiltin|umask$)/;

let doubtsPid = false;
let hasDoubt = false;

export function noteDoubt(): void {
  hasDoubt = true;
}

export function isInDoubt(): boolean {
  return hasDoubt;
}

function doubtCalls(owner: Patchable, names: string): void {
  for (const name of names.split(" ")) if (name in owner) interceptLazily(owner, name, observing(noteDoubt));
}

export function doubtOnReadingPid(isOn: boolean): void {
  doubtsPid = isOn;
}

function watchPid(): void {
  const { pid } = process;
  const get = (): number => {
    if (doubtsPid) noteDoubt();
    return pid;
  };
  Object.defineProperty(process, "pid", { get });
}

export function watchForDoubts(): void {
  watchPid();
  watchSettings(process);
  doubtCalls(process, "setMaxListeners setUncaughtExceptionCaptureCallback");
  doubtCalls(console, "group groupCollapsed count time");
  doubtCalls(globalThis, "fetch BroadcastChannel WebSocket EventSource");
  doubtCalls(Atomics, "waitAsync");
  doubtCalls(FinalizationRegistry.prototype, "register");
  doubtCalls(AbortSignal, "timeout");
  doubtCalls(Object.getPrototypeOf(performance), "mark measure setResourceTimingBufferSize addEventListener");
  doubtCalls(PerformanceObserver.prototype, "observe");
  whenLoaded("diagnostics_channel", ({ Channel }) => doubtCalls(Channel.prototype, "subscribe bindStore"));
  whenLoaded("perf_hooks", (module) => doubtCalls(module, "monitorEventLoopDelay"));
  // What is told not to hold the process is not among its active resources.
  whenLoaded("net", ({ Socket }) => doubtCalls(Socket.prototype, "unref"));
  whenLoaded("timers/promises", (module) => {
    for (const name of ["setTimeout", "setInterval"])
      beforeCall(module, name, ([, , options]) => options?.ref === false && noteDoubt());
  });
  const timer = setTimeout(() => {}, 0);
  doubtCalls(Object.getPrototypeOf(timer), "refresh");
  clearTimeout(timer);
}

/** For each built-in, once, before the first test gets it. */
export function watchBuiltin(name: string, module: Patchable): void {
  if (!knownBuiltins.has(name.split("/")[0]!)) noteDoubt();
  if (module !== process) watchSettings(module);
}

function watchSettings(owner: Patchable): void {
  const isFunction = (name: string): boolean =>
    typeof Object.getOwnPropertyDescriptor(owner, name)?.value === "function";
  const names = Object.keys(owner).filter((name) => changesSetting.test(name) && isFunction(name));
  doubtCalls(owner, names.join(" "));
}
