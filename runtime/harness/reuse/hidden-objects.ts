// What all tests share although no member leads to it: prototypes that only an instance has, and objects that a
// function hands out more than once.
import { afterCall, intercept, type Patchable } from "../../host/intercept.ts";
import { builtin, clearTimeout, Error, setImmediate, setTimeout } from "../../host/originals.ts";
import type { Baseline } from "./baseline.ts";
import { ownName } from "./naming.ts";

const { getPrototypeOf } = Reflect;
const { clearImmediate } = builtin("timers");

/** Takes in the prototype of each instance. */
type Take = (...instances: unknown[]) => void;
type Finder = (owner: any, take: Take, baseline: Baseline) => void;

/** Each is called once its class can be reached, which for some is only after a getter has loaded it. */
const behindClasses: Record<string, Finder> = {
  Buffer: (Buffer, _, baseline) => baseline.add(Buffer[Symbol.species], "Buffer[Symbol.species]"),
  FormData: (FormData, take) => take(new FormData().keys()),
  Headers: (Headers, take) => take(new Headers().keys()),
  Iterator: (Iterator, take) => take(Iterator.from([]).drop(0), Iterator.from({ next() {} })),
  ReadableStream: (ReadableStream, take) => take(new ReadableStream().values()),
  URLSearchParams: (URLSearchParams, take) => take(new URLSearchParams().keys()),
  // Making one would load much of ICU.
  Segmenter: ({ prototype }, take) => afterCall(prototype, "segment", (found) => take(found, found[Symbol.iterator]())),
  SubtleCrypto({ prototype }, take) {
    for (const name of ["deriveKey", "generateKey", "importKey", "unwrapKey"])
      afterSettling(prototype, name, (made) => take(made.publicKey ?? made));
  },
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

export function takeInBehindClass(name: string, Class: Function, baseline: Baseline): void {
  if (Object.hasOwn(behindClasses, name)) behindClasses[name]!(Class, taking(baseline), baseline);
}

export function takeInBehindModule(name: string, module: Patchable, baseline: Baseline): void {
  behindModules[name]?.(module, taking(baseline), baseline);
}

export function takeInBehindGlobals(baseline: Baseline): void {
  const timeout = setTimeout(() => {}, 0);
  const immediate = setImmediate(() => {});
  clearTimeout(timeout);
  clearImmediate(immediate);
  const iterators = [[], "", new Map(), new Set()].map((iterable) => iterable[Symbol.iterator]());
  const functions = [async () => {}, function* () {}, async function* () {}];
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
