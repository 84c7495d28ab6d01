// Of a barrel that has once loaded whole with no error and no trace, a file gets only the modules that it uses. They
// run when it imports the barrel, as they would have.
import { container } from "../../host/container.ts";
import type { Patchable } from "../../host/intercept.ts";
import { parseJson, stringifyJson } from "../../host/originals.ts";
import { moduleAt } from "../../loader/registry.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import type { BarrelImage } from "../../protocol/parts.ts";
import type { BarrelHost, Shortcuts } from "../parts/shortcuts.ts";
import { type Trial, tryBarrel } from "./barrel-trial.ts";
import type { Key } from "./shape.ts";

interface StoredTrial extends Trial {
  /** A hash of the values of its variables. */
  values: string;
}

export class Barrels {
  readonly #isRuntimes: (key: Key) => boolean;
  readonly #trials = new Map<string, StoredTrial>();

  /** `isRuntimes` says whether a global is still the runtime's own. */
  constructor(isRuntimes: (key: Key) => boolean) {
    this.#isRuntimes = isRuntimes;
  }

  readonly narrow: Shortcuts["narrow"] = (barrel, names, prelude, host) => {
    const module = moduleAt(barrel.module);
    if (host.exportsOf(module) !== undefined || host.mocksBelow(module)) return undefined;
    const key = `barrel ${prelude} ${barrel.key}`;
    const trial = this.#find(key);
    if (trial && trial.values === valuesOf(trial.variables, host)) return viewOf(barrel, names, trial, host);
    const made = tryBarrel(barrel, host, this.#isRuntimes);
    this.#trials.set(key, { ...made, values: valuesOf(made.variables, host) });
    container.notes!.keep(key, stringifyJson(this.#trials.get(key)));
    return undefined;
  };

  #find(key: string): StoredTrial | undefined {
    const text = this.#trials.has(key) ? undefined : container.notes!.find(key);
    if (text !== undefined) this.#trials.set(key, parseJson(text) as StoredTrial);
    return this.#trials.get(key);
  }
}

/** To read them makes them inputs of this file too. */
function valuesOf(variables: string[], { global }: BarrelHost): string {
  return container.notes!.hash(stringifyJson(variables.map((name) => global.process.env[name])));
}

function viewOf(barrel: BarrelImage, names: string[], trial: Trial, host: BarrelHost): Patchable | undefined {
  const { origins, unwatched } = trial;
  if (!origins || !names.every((name) => Object.hasOwn(origins, name))) return undefined;
  const module = moduleAt(barrel.module);
  for (const index of [...barrel.active, ...unwatched.map((place) => barrel.inert[place]!)]) host.load(moduleAt(index));
  const owners = new Map(names.map((name) => [name, host.load(linkedBy(module, origins[name]![0]))]));
  // Once the barrel has run, a spy on it counts. Any other use than the compiler has seen loads it.
  const whole = (): Patchable => host.load(module);
  return new Proxy(Object.create(null), {
    get(_, name: string) {
      const owner = owners.get(name);
      return owner && !host.exportsOf(module) ? owner[origins[name]![1]] : whole()[name];
    },
    has: (_, name: string) => owners.has(name) || name in whole(),
    set: (_, name, value) => Reflect.set(whole(), name, value),
    ownKeys: () => Reflect.ownKeys(whole()),
    getOwnPropertyDescriptor(_, name) {
      const descriptor = Reflect.getOwnPropertyDescriptor(whole(), name);
      return descriptor && { ...descriptor, configurable: true };
    },
  });
}

function linkedBy({ imports, requires }: ModuleImage, specifier: string): ModuleImage {
  return moduleAt((imports?.[specifier] ?? requires![specifier]) as number);
}
