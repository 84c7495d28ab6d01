// Shows TypeScript each dependency as a link in a node_modules folder, so that its own resolution needs no change.
import type { System } from "typescript";
import { pnpPackageFolder } from "./pnp.ts";

const inPackage = /^(.*)\/node_modules\/((?:@[^/]+\/)?[^/@][^/]*)(.*)$/;
const holdsPackages = /\/node_modules(\/@[^/]+)?\/?$/;

export function showDependencies(system: System): void {
  const { directoryExists, fileExists, readFile, realpath = (path) => path } = system;
  const follow = (path: string): string => {
    const [, importer, name, rest] = inPackage.exec(path) ?? [];
    // An archive has a node_modules of its own, which holds its one package.
    if (importer === undefined || directoryExists(`${importer}/node_modules/${name}`)) return path;
    const folder = pnpPackageFolder(importer, name!);
    return folder === undefined ? path : folder + rest;
  };
  system.directoryExists = (path) => holdsPackages.test(path) || directoryExists(follow(path));
  system.fileExists = (path) => fileExists(follow(path));
  system.readFile = (path, encoding) => readFile(follow(path), encoding);
  system.realpath = (path) => realpath(follow(path));
}
