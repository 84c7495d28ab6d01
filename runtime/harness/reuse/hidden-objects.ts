// What all tests share although no member leads to it: prototypes that only an instance has, and objects that a
// function hands out more than once.
import { afterCall, beforeCall, intercept, type Patchable } from "../../host/intercept.ts";
import { builtin, clearTimeout, Error, setImmediate, setTimeout } from "../../host/originals.ts";
import { words } from "../inputs/classes.ts";
import type { Baseline } from "./baseline.ts";
import { ownName } from "./naming.ts";
import { noteProcessTaint } from "./process-taints.ts";
import { watchTimeline } from "./timeline.ts";

const { getPrototypeOf } = Reflect;
const { clearImmediate } = builtin("timers");

/** Takes in the prototype of each instance. */
type Take = (...instances: unknown[]) => void;
type Finder = (owner: any, take: Take, baseline: Baseline) => void;

// Globals that load lazily. An instance of one leads to the others of its group, without a look at their globals.
const fetchClasses = words("FormData Headers Request Response");
const portClasses = words("MessageChannel MessageEvent MessagePort");
const streamClasses = words(`
  CompressionStream DecompressionStream ReadableByteStreamController ReadableStream ReadableStreamBYOBReader
  ReadableStreamBYOBRequest ReadableStreamDefaultController ReadableStreamDefaultReader TextDecoderStream
  TextEncoderStream TransformStream TransformStreamDefaultController WritableStream WritableStreamDefaultController
  WritableStreamDefaultWriter`);

/** Each is called once its class can be reached, which for some is only after a getter has loaded it. */
const behindClasses: Record<string, Finder> = {
  Blob: givingStreams("stream"),
  Buffer: (Buffer, _, baseline) => baseline.add(Buffer[Symbol.species], "Buffer[Symbol.species]"),
  Duplex: givingStreams("toWeb", true),
  FileHandle: givingStreams("readableWebStream"),
  FormData: (FormData, take) => take(new FormData().keys()),
  Headers: (Headers, take) => take(new Headers().keys()),
  Iterator: (Iterator, take) => take(Iterator.from([]).drop(0), Iterator.from({ next() {} })),
  Performance({ prototype }, take) {
    watchTimeline(prototype);
    for (const name of ["mark", "measure"]) afterCall(prototype, name, (entry) => take(entry));
  },
  Readable: givingStreams("toWeb", true),
  ReadableStream: (ReadableStream, take) => take(new ReadableStream().values()),
  // Making one would load much of ICU.
  Segmenter: ({ prototype }, take) => afterCall(prototype, "segment", (found) => take(found, found[Symbol.iterator]())),
  SubtleCrypto({ prototype }, take) {
    for (const name of ["deriveKey", "generateKey", "importKey", "unwrapKey"])
      afterSettling(prototype, name, (made) => take(made.publicKey ?? made));
  },
  TransformStream(TransformStream, take) {
    const { readable, writable } = new TransformStream();
    take(readable, writable);
  },
  URLSearchParams: (URLSearchParams, take) => take(new URLSearchParams().keys()),
  Writable: givingStreams("toWeb", true),
};

const behindModules: Record<string, Finder> = {
  crypto(crypto, take) {
    const { publicKey, privateKey } = crypto.generateKeyPairSync("ed25519");
    take(publicKey, privateKey, crypto.createSecretKey("a"));
  },
  diagnostics_channel(module, take, baseline) {
    const takeChannel = (channel: unknown): void => {
      if (channel instanceof module.Channel) baseline.add(channel, "(a diagnostics channel)");
    };
    afterCall(module, "channel", takeChannel);
    take(module.tracingChannel("tsgo"));
    for (const name of ["tracingChannel", "boundedChannel"])
      afterCall(module, name, (made) => channelKeys.forEach((key) => takeChannel(made[key])));
  },
  fs(fs, take) {
    take(fs.fstatSync(1, { bigint: true }));
    afterSettling(fs.promises, "open", take);
  },
  perf_hooks: (module, take) => take(module.createHistogram()),
  stream: (stream, take) => take(stream.duplexPair?.()[0], new stream.Readable()[Symbol.asyncIterator]()),
};

const channelKeys = ["start", "end", "asyncStart", "asyncEnd", "error"];

export function takeInBehindClass(name: string, Class: Patchable, baseline: Baseline): void {
  if (Object.hasOwn(behindClasses, name)) find(behindClasses[name]!, Class, baseline);
  if (fetchClasses.has(name)) addGlobals([...fetchClasses, ...streamClasses, "Blob", "File"], baseline);
  if (streamClasses.has(name)) addGlobals(streamClasses, baseline);
  if (portClasses.has(name)) addGlobals(portClasses, baseline);
}

export function takeInBehindModule(name: string, module: Patchable, baseline: Baseline): void {
  if (Object.hasOwn(behindModules, name)) find(behindModules[name]!, module, baseline);
}

/** This may fail in the middle of a test that has replaced something, or where OpenSSL lacks an algorithm. */
function find(finder: Finder, owner: Patchable, baseline: Baseline): void {
  try {
    finder(owner, taking(baseline), baseline);
  } catch {
    noteProcessTaint("classes of Node's that could not be found");
  }
}

function addGlobals(names: Iterable<string>, baseline: Baseline): void {
  for (const name of names) baseline.addGlobal(name);
}

/** For a method that gives a web stream, which would be slow to load ahead. */
function givingStreams(key: string, isStatic = false): Finder {
  return (Class, _, baseline) =>
    beforeCall(isStatic ? Class : Class.prototype, key, () => addGlobals(streamClasses, baseline));
}

export function takeInBehindGlobals(baseline: Baseline): void {
  const timeout = setTimeout(() => {}, 0);
  const immediate = setImmediate(() => {});
  clearTimeout(timeout);
  clearImmediate(immediate);
  const iterators = [[], "", new Map(), new Set()].map((iterable) => iterable[Symbol.iterator]());
  const functions = [async () => {}, function* () {}, async function* () {}];
  // Much of Node gives instances of these, and so does `t.signal`.
  addGlobals(["AbortController", "AbortSignal", "Blob", "DOMException"], baseline);
  taking(baseline)(timeout, immediate, callSite(), "".matchAll(/./g), ...iterators, ...functions);
}

function taking(baseline: Baseline): Take {
  return (...instances) => {
    for (const instance of instances.filter(Boolean)) {
      const prototype = getPrototypeOf(instance as object)!;
      if (!baseline.has(prototype)) baseline.add(prototype, `(${ownName(prototype) ?? "hidden"})`, true);
    }
  };
}

/** A handler on the side would hide a rejection that nobody handles. */
function afterSettling(owner: Patchable, key: string, observe: (result: any) => void): void {
  intercept(owner, key, (call, args) =>
    call(args).then((result: unknown) => {
      observe(result);
      return result;
    }),
  );
}

function callSite(): unknown {
  const before = Object.getOwnPropertyDescriptor(Error, "prepareStackTrace");
  Object.defineProperty(Error, "prepareStackTrace", {
    value: (_: Error, sites: unknown[]) => sites[0],
    configurable: true,
  });
  const site = new Error().stack;
  if (before) Object.defineProperty(Error, "prepareStackTrace", before);
  else Reflect.deleteProperty(Error, "prepareStackTrace");
  return site;
}
