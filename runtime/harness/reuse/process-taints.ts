// State that no look at the heap can find. A unit that may have changed any of it has tainted its process, which then
// retires. Its result can still be cached.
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
let taint: string | undefined;

export function noteProcessTaint(what: string): void {
  taint ??= what;
}

export function firstProcessTaint(): string | undefined {
  return taint;
}

function taintProcessOn(owner: Patchable, label: string, names: string): void {
  for (const name of names.split(" ").filter((each) => each in owner)) {
    const note = (): void => noteProcessTaint(`${label}.${name}`);
    interceptLazily(owner, name, observing(note));
  }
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

export function watchForTaints(): void {
  watchPid();
  watchSettings(process, "process");
  taintProcessOn(process, "process", "setMaxListeners setUncaughtExceptionCaptureCallback");
  taintProcessOn(console, "console", "group groupCollapsed count time");
  taintProcessOn(globalThis, "globalThis", "fetch BroadcastChannel WebSocket EventSource");
  taintProcessOn(Atomics, "Atomics", "waitAsync");
  taintProcessOn(FinalizationRegistry.prototype, "FinalizationRegistry", "register");
  taintProcessOn(AbortSignal, "AbortSignal", "timeout");
  taintProcessOn(
    Object.getPrototypeOf(performance),
    "performance",
    "mark measure setResourceTimingBufferSize addEventListener",
  );
  taintProcessOn(PerformanceObserver.prototype, "PerformanceObserver", "observe");
  whenLoaded("diagnostics_channel", ({ Channel }) =>
    taintProcessOn(Channel.prototype, "Channel", "subscribe bindStore"),
  );
  whenLoaded("perf_hooks", (module) => taintProcessOn(module, "perf_hooks", "monitorEventLoopDelay"));
  // What is told not to hold the process is not among its active resources.
  whenLoaded("net", ({ Socket }) => taintProcessOn(Socket.prototype, "Socket", "unref"));
  whenLoaded("timers/promises", (module) => {
    for (const name of ["setTimeout", "setInterval"])
      beforeCall(
        module,
        name,
        ([, , options]) => options?.ref === false && noteProcessTaint("a timer with ref: false"),
      );
  });
  const timer = setTimeout(() => {}, 0);
  taintProcessOn(Object.getPrototypeOf(timer), "Timeout", "refresh");
  clearTimeout(timer);
}

/** For each built-in, once, before the first test gets it. */
export function watchBuiltin(name: string, module: Patchable): void {
  if (!knownBuiltins.has(name.split("/")[0]!)) noteProcessTaint(`the module ${name}`);
  if (module !== process) watchSettings(module, name);
}

function watchSettings(owner: Patchable, label: string): void {
  const isFunction = (name: string): boolean =>
    typeof Object.getOwnPropertyDescriptor(owner, name)?.value === "function";
  const names = Object.keys(owner).filter((name) => changesSetting.test(name) && isFunction(name));
  taintProcessOn(owner, label, names.join(" "));
}
