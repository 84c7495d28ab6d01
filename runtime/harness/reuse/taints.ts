// State that no look at the heap can find. A file that may have changed any of it retires its process.
import { beforeCall, interceptLazily, observing, type Patchable, whenLoaded } from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";
import { words } from "../inputs/classes.ts";

/** Loading one of these is no taint by itself. Where using one can leave anything, that is watched or tracked. */
const knownBuiltins =
  words(`assert async_hooks buffer child_process console constants crypto diagnostics_channel dns events fs http http2 https
  module net os path perf_hooks process punycode querystring readline stream string_decoder timers tls tty url util v8
  vm worker_threads zlib`);
/** The names that Node gives to functions which change a setting of the whole process. */
const changesSetting = /^(set(?!Timeout$|Interval$|Immediate$)[A-Z]|register|enable|createHook$|syncBuiltin|umask$)/;

let pidTaints = false;
let hasTaint = false;

export function noteTaint(): void {
  hasTaint = true;
}

export function isTainted(): boolean {
  return hasTaint;
}

function taintOnCalls(owner: Patchable, names: string): void {
  for (const name of names.split(" ")) if (name in owner) interceptLazily(owner, name, observing(noteTaint));
}

export function taintOnReadingPid(isOn: boolean): void {
  pidTaints = isOn;
}

function watchPid(): void {
  const { pid } = process;
  const get = (): number => {
    if (pidTaints) noteTaint();
    return pid;
  };
  Object.defineProperty(process, "pid", { get });
}

export function watchForTaints(): void {
  watchPid();
  watchSettings(process);
  taintOnCalls(process, "setMaxListeners setUncaughtExceptionCaptureCallback");
  taintOnCalls(console, "group groupCollapsed count time");
  taintOnCalls(globalThis, "fetch BroadcastChannel WebSocket EventSource");
  taintOnCalls(Atomics, "waitAsync");
  taintOnCalls(FinalizationRegistry.prototype, "register");
  taintOnCalls(AbortSignal, "timeout");
  taintOnCalls(Object.getPrototypeOf(performance), "mark measure setResourceTimingBufferSize addEventListener");
  taintOnCalls(PerformanceObserver.prototype, "observe");
  whenLoaded("diagnostics_channel", ({ Channel }) => taintOnCalls(Channel.prototype, "subscribe bindStore"));
  whenLoaded("perf_hooks", (module) => taintOnCalls(module, "monitorEventLoopDelay"));
  // What is told not to hold the process is not among its active resources.
  whenLoaded("net", ({ Socket }) => taintOnCalls(Socket.prototype, "unref"));
  whenLoaded("timers/promises", (module) => {
    for (const name of ["setTimeout", "setInterval"])
      beforeCall(module, name, ([, , options]) => options?.ref === false && noteTaint());
  });
  const timer = setTimeout(() => {}, 0);
  taintOnCalls(Object.getPrototypeOf(timer), "refresh");
  clearTimeout(timer);
}

/** For each built-in, once, before the first test gets it. */
export function watchBuiltin(name: string, module: Patchable): void {
  if (!knownBuiltins.has(name.split("/")[0]!)) noteTaint();
  if (module !== process) watchSettings(module);
}

function watchSettings(owner: Patchable): void {
  const isFunction = (name: string): boolean =>
    typeof Object.getOwnPropertyDescriptor(owner, name)?.value === "function";
  const names = Object.keys(owner).filter((name) => changesSetting.test(name) && isFunction(name));
  taintOnCalls(owner, names.join(" "));
}
