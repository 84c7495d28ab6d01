// Tests that a file of ours registers with another runner, by itself or through the project's other modules.
import type { ObjectFacts } from "../compile/object.ts";
import { type Module, type Modules, targetOf } from "../graph/module.ts";
import { runners } from "../scan/runner-use.ts";

/** What shows that loading a test file registers such tests, if anything does. */
export function unjudgedSign(modules: Modules, testFile: Module): string | undefined {
  const { facts } = testFile.object;
  const sign = foreignSign(facts);
  if (sign && facts.features?.registersTests) return sign;
  if (facts.runnerUse?.registers) return `it imports ${facts.runnerUse.runner}`;

  const users = [...modules.values()].filter(({ object }) => object.facts.runnerUse);
  if (users.length === 0) return undefined;
  const helper = ownModulesReached(modules, testFile).find((module) => module.object.facts.runnerUse?.registersOnLoad);
  const source = helper ?? registrarTakenBy(modules, testFile, new Set());
  return source && `through ${source.path} it uses ${source.object.facts.runnerUse!.runner}`;
}

function ownImports(modules: Modules, module: Module): [specifier: string, target: Module][] {
  return [...module.imports.keys(), ...module.requires.keys()].flatMap((specifier) => {
    const target = targetOf(modules, module, specifier);
    return target?.isOwn ? [[specifier, target]] : [];
  });
}

function ownModulesReached(modules: Modules, start: Module): Module[] {
  const reached = new Set([start]);
  for (const module of reached) for (const [, target] of ownImports(modules, module)) reached.add(target);
  return [...reached];
}

/** The module that offers a registrar which this one takes, for more than to pass it on. */
function registrarTakenBy(modules: Modules, module: Module, seen: Set<Module>): Module | undefined {
  if (seen.has(module)) return undefined;
  seen.add(module);
  const { imports, reexports, stars } = module.object.facts;
  for (const [specifier, target] of ownImports(modules, module)) {
    const passedOn = reexports.filter(([from]) => from === specifier).map(([, original]) => original);
    if (stars.includes(specifier)) passedOn.push("*");
    const names = (imports[specifier] ?? ["*"]).filter((name) => !passedOn.includes(name));
    const offerer = names.map((name) => offererOf(modules, target, name, [])).find(Boolean);
    const source = offerer ?? registrarTakenBy(modules, target, seen);
    if (source) return source;
  }
  return undefined;
}

/** The module from which an export comes, if it is a registrar. "*" stands for any export. */
function offererOf(modules: Modules, module: Module | undefined, name: string, path: Module[]): Module | undefined {
  if (!module?.isOwn || path.includes(module)) return undefined;
  const { runnerUse, reexports, stars } = module.object.facts;
  const matches = (exported: string): boolean => name === "*" || name === exported;
  if (runnerUse?.offers.some(matches)) return module;
  const origins = [
    ...reexports.filter(([, , exported]) => matches(exported)),
    ...stars.map((specifier) => [specifier, name] as const),
  ];
  return origins
    .map(([specifier, original]) =>
      offererOf(modules, targetOf(modules, module, specifier), original, [...path, module]),
    )
    .find(Boolean);
}

/** What shows that a file is another runner's, if anything does. */
export function foreignSign({ written, requires, features }: ObjectFacts): string | undefined {
  const runner = [...written, ...requires.map(({ specifier }) => specifier)].find((specifier) =>
    runners.includes(specifier),
  );
  if (runner !== undefined) return `it imports ${runner}`;
  return features?.foreignGlobal && `it calls an undeclared ${features.foreignGlobal}()`;
}
