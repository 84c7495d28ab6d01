// A debugger that speaks the inspector's protocol, and follows source maps as DevTools does.
import assert from "node:assert/strict";
import { createRequire, SourceMap } from "node:module";
import { basename, join } from "node:path";
import { isAsleep } from "./processes.js";
import { toolsModules } from "./tools.js";
import { until } from "./until.js";

/** Deno listens before it waits, and does not wait for a debugger that has connected in between. */
async function untilAtRest(sandbox) {
  let quietLooks = 0;
  const hasRested = () => {
    quietLooks = sandbox.processes().every(isAsleep) ? quietLooks + 1 : 0;
    return quietLooks === 3;
  };
  await until(hasRested, () => "the processes to rest");
}

export class Debugger {
  #socket;
  #replies = new Map();
  #scripts = new Map();
  #pauses = [];
  #calls = 0;

  /** Waits for a command that the sandbox has started to print its `nth` address. */
  static async attach(t, { output, sandbox }, nth = 0) {
    const addresses = () => output.stderr.match(/ws:\/\/127\.0\.0\.1:\d+\/[\w-]+/g) ?? [];
    await until(
      () => addresses()[nth],
      () => `an address in:\n${output.stdout}${output.stderr}`,
    );
    await untilAtRest(sandbox);
    const WebSocket = createRequire(join(toolsModules, "x.js"))("ws");
    const socket = new WebSocket(addresses()[nth]);
    t.cleanup(() => socket.terminate());
    await new Promise((resolve, reject) => socket.once("open", resolve).on("error", reject));
    const client = new Debugger(socket);
    await client.send("Runtime.enable");
    await client.send("Debugger.enable");
    return client;
  }

  constructor(socket) {
    this.#socket = socket;
    socket.on("message", (data) => this.#take(JSON.parse(data)));
  }

  send(method, params) {
    const id = ++this.#calls;
    this.#socket.send(JSON.stringify({ id, method, params }));
    return new Promise((resolve) => this.#replies.set(id, resolve));
  }

  /** By the file's name and line alone, as a debugger does before it has seen the script. */
  breakAt(file, line) {
    return this.send("Debugger.setBreakpointByUrl", { urlRegex: `/${file}$`, lineNumber: line - 1 });
  }

  /** Sends a command, and gives the next stop: the frames that a user would see, as `file:line`, and a way to evaluate. */
  async stopAfter(method) {
    await this.send(method);
    await until(
      () => this.#pauses.length > 0,
      () => `a stop after ${method}`,
    );
    const { callFrames } = this.#pauses.shift();
    const { callFrameId } = callFrames[0];
    const evaluate = async (expression) => {
      const { result } = await this.send("Debugger.evaluateOnCallFrame", { callFrameId, expression });
      return result.value ?? result.description;
    };
    return { frames: callFrames.flatMap(({ location }) => this.#placeOf(location) ?? []), evaluate };
  }

  sourceOf(file) {
    const script = [...this.#scripts.values()].find(({ map }) => map?.sources[0].endsWith(`/${file}`));
    return script?.map.sourcesContent[0];
  }

  #placeOf({ scriptId, lineNumber, columnNumber }) {
    const { url, map } = this.#scripts.get(scriptId);
    if (map?.ignoreList || /^(node|ext):|node_modules/.test(url)) return undefined;
    const mapped = map ? new SourceMap(map).findEntry(lineNumber, columnNumber).originalLine : lineNumber;
    assert.equal(mapped ?? lineNumber, lineNumber, `the map of ${url} and its code are on the same line`);
    return `${basename(url)}:${lineNumber + 1}`;
  }

  #take({ id, method, params, result, error }) {
    if (id) return this.#replies.get(id)(result ?? error);
    if (method === "Debugger.paused") this.#pauses.push(params);
    if (method !== "Debugger.scriptParsed") return;
    const encoded = params.sourceMapURL?.split("base64,")[1];
    const map = encoded ? JSON.parse(Buffer.from(encoded, "base64")) : undefined;
    this.#scripts.set(params.scriptId, { url: params.url, map });
    if (map?.ignoreList) {
      const positions = [{ lineNumber: 0, columnNumber: 0 }];
      void this.send("Debugger.setBlackboxedRanges", { scriptId: params.scriptId, positions });
    }
  }
}
