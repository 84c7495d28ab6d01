// Tracks what tests leave open, to name it and to end it.
import { afterCall, beforeCall, intercept, type Patchable, whenLoaded } from "../../host/intercept.ts";
import { kill, now, process } from "../../host/originals.ts";
import { deno, isWindows } from "../../host/platform.ts";
import { currentTest } from "../scheduler/owner.ts";
import { callBounded, deferred, nextTurn } from "../scheduler/waiting.ts";
import { sendWarning } from "../wording/log.ts";
import { rememberThrower } from "./strays.ts";

interface Resource {
  owner: string | undefined;
  /** What it is, if it is still open. */
  describe(): string | undefined;
  /** When it ends by itself, for a timer. */
  due?: number;
  end?(): void;
}

const resources = new Map<unknown, Resource>();
/** How long the end of a run waits for a pending timer or request, whose error would otherwise be lost. */
const longestWait = 1000;
const shortestWait = 100;

function track(key: unknown, resource: Omit<Resource, "owner">): void {
  resources.set(key, { owner: currentTest()?.name, ...resource });
}

/** The ports and socket paths on which this process listens. */
export function ownAddresses(): string[] {
  return [...resources.keys()].flatMap((key) => addressOf(key as Patchable) ?? []);
}

function addressOf(server: Patchable): string | undefined {
  const address =
    typeof server.address === "function" ? (server.listening ? server.address() : undefined) : server.addr;
  return address ? String(address.port ?? address.path ?? address) : undefined;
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
      afterCall(module, name, (child, args) =>
        trackChild(
          child,
          args.some((arg) => arg?.detached),
        ),
      );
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
      if (name === "setTimeout" || name === "setInterval") {
        const label = `${name === "setTimeout" ? "a timer" : "an interval"} of ${Number(delay) || 0}ms`;
        const describe = (): string | undefined => (timer._destroyed || timer.hasRef?.() === false ? undefined : label);
        track(timer, { describe, due: name === "setTimeout" ? now() + (Number(delay) || 0) : undefined });
      }
      return timer;
    });
  }
  for (const name of ["clearTimeout", "clearInterval"]) beforeCall(owner, name, ([timer]) => resources.delete(timer));
}

function trackServers(Server: Patchable): void {
  afterCall(Server.prototype, "listen", (_result, _args, server) => {
    track(server, { describe: () => addressOf(server) && `a server listening on ${addressOf(server)}` });
    server.once("close", () => resources.delete(server));
  });
}

function trackChild(child: Patchable, isDetached: boolean): void {
  if (child.pid === undefined || resources.has(child)) return;
  track(child, {
    describe: () => (child.killed ? undefined : `a child process (${child.spawnfile}, pid ${child.pid})`),
    end: () => kill(isDetached && !isWindows ? -child.pid : child.pid, "SIGKILL"),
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

/** Lets pending work end, so that a late error still fails the package, and names what stays open. */
export async function drainAndWarn(): Promise<void> {
  const open = (): Resource[] => [...resources.values()].filter((resource) => resource.describe());
  const delays = open().map(({ due = Infinity }) => due - now());
  const endsByItself = delays.every((delay) => delay < longestWait);
  const wait = endsByItself
    ? longestWait
    : delays.reduce((most, delay) => (delay < longestWait ? Math.max(most, delay) : most), 0);
  const { ended } = await callBounded(() => deferred().promise, wait + shortestWait, "the wait for pending work");
  // Bun goes idle before it reports a rejection that the last timer left.
  await nextTurn();
  // An idle event loop leaves only children that were told not to hold it.
  const leftovers = open().filter((resource) => ended === "timeout" || resource.end);
  for (const resource of leftovers.slice(0, 10)) {
    sendWarning(`${resource.owner ?? "the package"} left ${resource.describe()} open: close it in a cleanup`);
  }
  if (leftovers.length > 10) sendWarning(`and ${leftovers.length - 10} more were left open`);
  if (ended === "timeout" && leftovers.length === 0) {
    const kinds = new Set(process.getActiveResourcesInfo?.().filter((kind) => !/^(Pipe|TTY)Wrap$|Req$/.test(kind)));
    const what = [...kinds].map((kind) => (kind.startsWith("TCP") ? `a socket (${kind})` : kind)).join(", ");
    sendWarning(`the package left ${what || "a socket, a worker or a watcher"} open: close it in a cleanup`);
  }
}

export function endLeftovers(): void {
  for (const resource of resources.values()) {
    try {
      resource.end?.();
    } catch {
      // It has ended by itself.
    }
  }
}
