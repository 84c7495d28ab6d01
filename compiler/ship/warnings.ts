// What works in the checkout, and may not on another machine.
import type { Diagnostic } from "../diagnostic.ts";
import { type Module, ownerOf } from "../graph/module.ts";
import type { Package } from "../project/discover.ts";
import { isTestCode } from "../project/file-names.ts";
import type { NamedPaths } from "../scan/named-paths.ts";
import { groupBy } from "../util/group-by.ts";

type PathsOf = (module: Module) => NamedPaths | undefined;

/**
 * One warning for each dependency that may need more than the binary has, and those of each module of the project's.
 * Without `pathsOf`, it gives only those that are certain.
 */
export function shippingWarningsOf(
  modules: Module[],
  { project }: Package,
  pathsOf: PathsOf | undefined,
): Diagnostic[] {
  const doubtsOf = (module: Module): Diagnostic[] => {
    if (!pathsOf) return [];
    const paths = pathsOf(module);
    const ofPaths = module.isOwn ? unknownPath(module, paths, project.root) : hiddenNeeds(module, paths);
    return [...computedImport(module, paths), ...ofPaths];
  };
  const own = modules
    .filter(({ isOwn }) => isOwn)
    .flatMap((module) => [...module.shippingWarnings, ...doubtsOf(module)]);
  const dependencies = groupBy(
    modules.filter(({ isOwn }) => !isOwn),
    ownerOf,
  );
  const theirs = [...dependencies.values()].flatMap((members) => {
    const certain = members.flatMap((module) => module.shippingWarnings);
    return certain.length > 0 ? certain : members.flatMap(doubtsOf).slice(0, 1);
  });
  return [...own, ...theirs];
}

function computedImport(module: Module, paths: NamedPaths | undefined): Diagnostic[] {
  const [position] = module.object.facts.computed;
  const isFollowed = paths && !paths.hasUnknownImport && paths.paths.length + paths.modules.length > 0;
  if (!position || isFollowed) return [];
  const remedy = module.isOwn
    ? 'add the files that it may name to "embed", or build with --verify'
    : externalRemedy(module);
  const message = `a computed import or require cannot be followed, so a shipped binary may lack its target: ${remedy}`;
  return [{ file: module.ref.url ?? module.ref.file, ...position, message }];
}

/** The code under test reads whatever path it is given, so only a test's own reading is a sign. */
function unknownPath({ ref: { file } }: Module, paths: NamedPaths | undefined, root: string): Diagnostic[] {
  const position = paths?.computedPath ?? (isTestCode(root, file) ? paths?.unknownRead : undefined);
  const message =
    'cannot work out this path, so a shipped binary may lack its file: add that to "embed", or build with --verify';
  return position ? [{ file, ...position, message }] : [];
}

function hiddenNeeds(module: Module, paths: NamedPaths | undefined): Diagnostic[] {
  const { ownPlace, hidesImport } = module.object.facts;
  const namesOwnFolder = paths?.paths.some(({ start, path }) => start === "module" && /^[./]+$/.test(path));
  const isWorkedOut = paths && !paths.computedPath && !namesOwnFolder;
  // A fetched module has no folder, and no package to leave out.
  if (module.ref.url !== undefined || ((!ownPlace || isWorkedOut) && !hidesImport)) return [];
  const need = hidesImport ? "may load a package by name" : "may read files of its own";
  const message = `"${ownerOf(module)}" ${need}, which a shipped binary lacks: ${externalRemedy(module)}`;
  return [{ file: module.ref.file, ...(hidesImport ? {} : ownPlace), message }];
}

function externalRemedy(module: Module): string {
  return `if it fails there, build with --verify, or add "${ownerOf(module)}" to "external"`;
}
