// Ways in which a test can change its process. `change` makes the change, and `isClean` is true until it has been made.
// Both may use `load`, which gives a built-in module, and `shared`, a module of the project.
import { isWindows } from "./tools.js";

const sleep = "new Promise((resolve) => setTimeout(resolve, 40))";
const member = (path, value = "1") => ({ change: `${path} = ${value}`, isClean: `${path} === undefined` });
const replaced = (path) => ({
  change: `{ const real = ${path}; ${path} = Object.assign(function (...all) { return real.apply(this, all); }, { isFake: true }); }`,
  isClean: `!${path}.isFake`,
});
const setting = (change, read, value) => ({ change, isClean: `${read} !== ${value}` });
/** For work that is left to end after its file, and that then sets a global. */
const late = (start) => ({
  change: start.replace("LATER", "() => { globalThis.late = 1; }"),
  isClean: `(await ${sleep}, globalThis.late === undefined)`,
});

/** For a broadcast channel that is left open, and that sets a global when it hears a later file. */
const listening = (Class) => ({
  change: `Object.assign(new (${Class})("leaked"), { onmessage: () => { globalThis.heard = 1; } }).unref()`,
  isClean: `await (async (channel) => {
    channel.postMessage(1);
    await ${sleep};
    channel.close();
    return globalThis.heard === undefined;
  })(new (${Class})("leaked"))`,
});

const openFile = 'load("fs").promises.open(process.execPath)';

/** An expression for a socket of the sandbox's own. On Windows that is a named pipe. */
const address = `${JSON.stringify(isWindows ? "\\\\.\\pipe\\" : "")} + process.env.SANDBOX + "/socket"`;

export const pollutions = {
  global: member("globalThis.leaked"),
  lockedGlobal: { change: 'Object.defineProperty(globalThis, "locked", { value: 1 })', isClean: "!globalThis.locked" },
  symbolGlobal: member('globalThis[Symbol.for("leaked")]'),
  deletedGlobal: { change: "delete globalThis.escape", isClean: 'typeof escape === "function"' },
  lazyGlobal: setting("globalThis.Headers = 1", "globalThis.Headers", 1),
  lazyPrototype: member("Response.prototype.leaked"),
  prototype: member("Array.prototype.leaked"),
  method: replaced("String.prototype.padEnd"),
  functionText: replaced("Function.prototype.toString"),
  functionName: setting('Object.defineProperty(Math.max, "name", { value: "leaked" })', "Math.max.name", '"leaked"'),
  hiddenPrototype: member("Object.getPrototypeOf([].values()).leaked"),
  frozen: { change: "Object.freeze(Math)", isClean: "!Object.isFrozen(Math)" },
  random: replaced("Math.random"),
  timers: replaced("globalThis.setInterval"),
  inheritedGetter: replaced("crypto.subtle.digest"),
  timerPrototype: member("Object.getPrototypeOf(setTimeout(() => {})).leaked"),
  bodyPrototype: member('Object.getPrototypeOf(new Response("").body).leaked'),
  filePrototype: {
    change: `{ const file = await ${openFile}; Object.getPrototypeOf(file).leaked = 1; await file.close(); }`,
    isClean: `await ${openFile}.then((file) => file.close().then(() => file.leaked === undefined))`,
  },
  declaration: {
    change: 'load("vm").runInThisContext("let declared = 1")',
    isClean: 'load("vm").runInThisContext("typeof declared") === "undefined"',
  },
  scriptClass: {
    change: 'new (load("vm").Script)("class Declared {}").runInThisContext()',
    isClean: 'load("vm").runInThisContext("typeof Declared") === "undefined"',
  },
  scriptExpression: {
    change: 'load("vm").runInThisContext("(function () { const one = 1; globalThis.fromScript = one; });")()',
    isClean: "globalThis.fromScript === undefined",
  },
  sharedContext: {
    change: 'load("vm").runInNewContext("let declared = 1", Reflect)',
    isClean: '!load("vm").isContext(Reflect)',
  },
  deprecation: {
    change: 'load("util").deprecate(() => {}, "old", "LEAKED")()',
    isClean: `(() => {
      // Jest gives a test a copy.
      const process = load("vm").runInThisContext("process");
      const real = process.emitWarning;
      let warns = false;
      process.emitWarning = () => (warns = true);
      load("util").deprecate(() => {}, "old", "LEAKED")();
      process.emitWarning = real;
      return warns;
    })()`,
  },
  stackLimit: setting("Error.stackTraceLimit = 3", "Error.stackTraceLimit", 3),
  console: replaced("console.info"),
  stdout: replaced("process.stdout.write"),
  moduleState: { change: "shared.list.push(1)", isClean: "shared.list.length === 0" },
  requireCache: member('load("module")._cache["/leaked.js"]', "{}"),
  requireHook: member('load("module")._extensions[".leaked"]', "() => {}"),
  builtinMember: replaced('load("fs").statSync'),
  builtinNested: member('load("util").inspect.styles.leaked'),
  builtinClass: replaced('load("events").prototype.setMaxListeners'),
  builtinAccessor: setting('load("events").defaultMaxListeners = 77', 'load("events").defaultMaxListeners', 77),
  inspectOptions: setting(
    'load("util").inspect.defaultOptions.depth = 77',
    'load("util").inspect.defaultOptions.depth',
    77,
  ),
  builtinSetting: setting(
    'load("stream").setDefaultHighWaterMark(true, 77)',
    'load("stream").getDefaultHighWaterMark(true)',
    77,
  ),
  dnsOrder: setting(
    'load("dns").setDefaultResultOrder("ipv4first")',
    'load("dns").getDefaultResultOrder()',
    '"ipv4first"',
  ),
  agent: setting('load("http").globalAgent.maxSockets = 77', 'load("http").globalAgent.maxSockets', 77),
  channel: {
    change: 'load("diagnostics_channel").subscribe("leaked", () => {})',
    isClean: '!load("diagnostics_channel").hasSubscribers("leaked")',
  },
  channelObject: member('(globalThis.held = load("diagnostics_channel").channel("stubbed")).leaked'),
  variable: member("process.env.LEAKED"),
  lockedArgv: {
    change: 'Object.defineProperty(process, "argv", { get: () => ["leaked"] })',
    isClean: 'process.argv[0] !== "leaked"',
  },
  deletedVariable: { change: "delete process.env.SANDBOX", isClean: "process.env.SANDBOX !== undefined" },
  timeZone: setting('process.env.TZ = "Asia/Kathmandu"', "new Date(1e12).getTimezoneOffset()", -345),
  folder: setting('process.chdir("/")', "process.cwd()", '"/"'),
  umask: setting("process.umask(0o17)", "process.umask(0o22)", 0o17),
  title: setting('process.title = "leaked"', "process.title", '"leaked"'),
  argv: { change: 'process.argv.push("leaked")', isClean: '!process.argv.includes("leaked")' },
  listener: { change: 'process.on("leaked", () => {})', isClean: 'process.listenerCount("leaked") === 0' },
  mark: { change: 'performance.mark("leaked")', isClean: 'performance.getEntriesByName("leaked").length === 0' },
  measure: {
    change: 'performance.measure("leaked")',
    isClean: 'performance.getEntriesByType("measure").length === 0',
  },
  markPrototype: member('Object.getPrototypeOf(performance.mark("a")).leaked'),
  broadcast: listening('load("vm").runInThisContext("BroadcastChannel")'),
  threadBroadcast: listening('load("worker_threads").BroadcastChannel'),
  timer: late("setTimeout(LATER, 20).unref()"),
  interval: late("setInterval(LATER, 10).unref()"),
  timerPromise: late('void load("timers/promises").setTimeout(20, 0, { ref: false }).then(LATER)'),
  timerPromisified: late('void load("util").promisify(setTimeout)(20, 0, { ref: false }).then(LATER)'),
  scheduler: late('void load("timers").promises.scheduler.wait(20, { ref: false }).then(LATER)'),
  socketTimer: late('new (load("net").Socket)().setTimeout(20, LATER)'),
  abortTimer: late('(shared.signal = AbortSignal.timeout(20)).addEventListener("abort", LATER)'),
  threadPool: late('load("crypto").pbkdf2("a", "b", 100_000, 32, "sha256", LATER)'),
  server: {
    change: `load("net").createServer().listen(${address}).unref()`,
    isClean: `await new Promise((resolve) => {
      const socket = load("net").connect(${address}, () => resolve(!socket.destroy()));
      socket.on("error", () => resolve(true));
    })`,
  },
};

/** The reason for which each retires a reusable worker. What the others change is put back. */
export const retirements = {
  lockedGlobal: "changed-object (locked)",
  lazyPrototype: "changed-object (Response.prototype.leaked)",
  prototype: "changed-object (Array.prototype.leaked)",
  method: "changed-object (String.prototype.padEnd)",
  functionName: "changed-object (Math.max.name)",
  hiddenPrototype: "changed-object ((Array Iterator).leaked)",
  frozen: "changed-object (Math.abs)",
  random: "changed-object (Math.random)",
  inheritedGetter: "changed-object (crypto.subtle.digest)",
  timerPrototype: "changed-object ((Timeout).leaked)",
  bodyPrototype: "changed-object (ReadableStream.prototype.leaked)",
  markPrototype: "changed-object ((PerformanceMark).leaked)",
  filePrototype: "changed-object ((FileHandle).leaked)",
  declaration: "process-taint (a declaration in the scope of all scripts)",
  scriptClass: "process-taint (a declaration in the scope of all scripts)",
  sharedContext: "process-taint (a context for an object that all tests share)",
  deprecation: "process-taint (the warning LEAKED)",
  stackLimit: "changed-object (Error.stackTraceLimit)",
  stdout: "changed-object (process.stdout.write)",
  requireHook: 'changed-object (node:module._extensions[".leaked"])',
  builtinNested: "changed-object (node:util.inspect.styles.leaked)",
  builtinClass: "changed-object (node:events.prototype.setMaxListeners)",
  builtinAccessor: "changed-object (EventEmitter.defaultMaxListeners)",
  inspectOptions: "changed-object (inspect.defaultOptions.depth)",
  builtinSetting: "process-taint (Stream.setDefaultHighWaterMark)",
  dnsOrder: "process-taint (promises.setDefaultResultOrder)",
  agent: "changed-object (http.globalAgent.maxSockets)",
  channel: "process-taint (Channel.subscribe)",
  channelObject: "changed-object ((a diagnostics channel).leaked)",
  lockedArgv: "changed-object (process.argv)",
  umask: "process-taint (process.umask)",
  listener: "listener (leaked)",
  // On Windows, taking TZ away does not bring the first zone back.
  ...(isWindows && { timeZone: "time-zone" }),
  timerPromise: "process-taint (a timer with ref: false)",
  timerPromisified: "process-taint (a timer with ref: false)",
  scheduler: "process-taint (a timer with ref: false)",
  socketTimer: "process-taint (a socket with a timeout)",
  abortTimer: "process-taint (AbortSignal.timeout)",
  server: "resource (a server listening on its socket)",
};
