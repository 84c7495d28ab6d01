// Keeps a list of what tests have open: timers, servers and child processes.
import { afterCall, beforeCall, intercept, type Patchable, whenLoaded } from "../../host/intercept.ts";
import { clearTimeout, now } from "../../host/originals.ts";
import { deno } from "../../host/platform.ts";
import { killTree } from "../../host/processes.ts";
import { currentTest } from "../scheduler/owner.ts";
import { rememberThrower } from "./strays.ts";

export interface Resource {
  owner: string | undefined;
  /** What it is, if it is still open. */
  describe(): string | undefined;
  /** When it ends by itself, for a timer. */
  due?: number;
  isTimer?: boolean;
  end?(): void;
  /** For a server: stops it from keeping the event loop going. Gives the way to undo that. */
  letGo?(): () => void;
}

const resources = new Map<unknown, Resource>();

function track(key: unknown, resource: Omit<Resource, "owner">): void {
  resources.set(key, { owner: currentTest()?.name, ...resource });
}

/** The ports and socket paths on which this process listens. */
export function ownAddresses(): string[] {
  return [...resources.keys()].flatMap((key) => addressOf(key as Patchable) ?? []);
}

/** Takes a server of Node's or of Deno's. Anything else has no address. */
function addressOf(server: Patchable): string | undefined {
  const isNodes = typeof server.address === "function";
  const address = isNodes ? server.listening && server.address() : server.addr;
  return address ? String(address.port ?? address.path ?? address) : undefined;
}

export function trackedResources(): Resource[] {
  return [...resources.values()];
}

/** Cancels the timers, as an exit would. Gives the first resource of another kind, if any is left. */
export function releaseTimers(): Resource | undefined {
  for (const [key, resource] of resources) {
    if (!resource.isTimer) return resource;
    clearTimeout(key as NodeJS.Timeout);
    resources.delete(key);
  }
  return undefined;
}

export function trackResources(): void {
  trackTimers(globalThis);
  whenLoaded("timers", trackTimers);
  whenLoaded("net", ({ Server }) => trackServers(Server));
  // On Bun, an HTTP server is not a net.Server.
  whenLoaded("http", ({ Server }) => Object.hasOwn(Server.prototype, "listen") && trackServers(Server));
  whenLoaded("child_process", (module) => {
    afterCall(module.ChildProcess.prototype, "spawn", (_, [options], child) => trackChild(child, options?.detached));
    for (const name of ["spawn", "fork", "exec", "execFile"]) {
      afterCall(module, name, (child, args) => {
        const isDetached = args.some((arg) => arg?.detached);
        trackChild(child, isDetached);
      });
    }
  });
  if (deno) trackDenoResources(deno);
}

function trackTimers(owner: Patchable): void {
  for (const name of ["setTimeout", "setInterval", "setImmediate", "queueMicrotask"]) {
    intercept(owner, name, (call, args) => {
      const [callback, delay] = args;
      if (typeof callback !== "function") return call(args);
      args[0] = function (this: unknown, ...given: unknown[]): void {
        if (name === "setTimeout") resources.delete(timer);
        try {
          Reflect.apply(callback, this, given);
        } catch (error) {
          rememberThrower(error);
          throw error;
        }
      };
      const timer = call(args);
      if (name === "setTimeout" || name === "setInterval")
        trackTimer(timer, Number(delay) || 0, name === "setInterval");
      return timer;
    });
  }
  for (const name of ["clearTimeout", "clearInterval"]) beforeCall(owner, name, ([timer]) => resources.delete(timer));
}

function trackTimer(timer: Patchable, delay: number, repeats: boolean): void {
  const label = `${repeats ? "an interval" : "a timer"} of ${delay}ms`;
  const isPending = (): boolean => !timer._destroyed && timer.hasRef?.() !== false;
  const due = repeats ? undefined : now() + delay;
  track(timer, { describe: () => (isPending() ? label : undefined), due, isTimer: true });
}

function trackServers(Server: Patchable): void {
  afterCall(Server.prototype, "listen", (_result, _args, server) => {
    track(server, {
      describe: () => addressOf(server) && `a server listening on ${addressOf(server)}`,
      letGo() {
        const wasHolding = !server._unref;
        server.unref();
        return () => wasHolding && server.ref();
      },
    });
    server.once("close", () => resources.delete(server));
  });
}

function trackChild(child: Patchable, isDetached: boolean): void {
  if (child.pid === undefined || resources.has(child)) return;
  track(child, {
    describe: () => (child.killed ? undefined : `a child process (${child.spawnfile}, pid ${child.pid})`),
    end: () => killTree(child.pid, isDetached),
  });
  child.once("exit", () => resources.delete(child));
}

function trackDenoResources(namespace: Patchable): void {
  afterCall(namespace, "serve", (server) => {
    track(server, { describe: () => `a server listening on ${addressOf(server)}` });
    server.finished.finally(() => resources.delete(server));
  });
  afterCall(namespace.Command.prototype, "spawn", (child) => {
    track(child, { describe: () => `a child process (pid ${child.pid})`, end: () => child.kill("SIGKILL") });
    child.status.finally(() => resources.delete(child));
  });
}
