// Runs binaries that are already built.
import { readFileSync } from "node:fs";
import { Cache } from "../../compiler/cache/cache.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { readHeader, suiteFormat } from "../../compiler/link/binary.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Shipment } from "../../runtime/protocol/parcels.ts";
import { payloadOf, splitSuite, type Traits } from "../../runtime/protocol/suite.ts";
import type { RunOptions } from "../options/run-options.ts";
import { ownCommand, shellPathOf } from "../terminal/own-command.ts";
import { Run, type RunSetting } from "./run.ts";

export interface StoredPackage {
  path: string;
  name: string;
  /** Missing if the binary cannot be run. */
  header?: Traits;
  /** Set if it is one of a suite file's. */
  shipment?: Shipment;
  problem?: string;
}

export function packagesIn(path: string): StoredPackage[] {
  const bytes = readFileSync(path);
  const header = readHeader(bytes);
  const name = header?.package ?? relativePath(process.cwd(), path);
  if (header && header.format > suiteFormat)
    return [{ path, name, problem: `has format ${header.format}, which is newer than this tsgo: upgrade tsgo` }];
  if (!header?.isIntact) return [{ path, name, problem: "is cut short or damaged: copy or build it again" }];
  if (header.format < suiteFormat) return [{ path, name, header }];
  const packages = splitSuite(payloadOf(bytes), header.sha256.slice(0, 16));
  return packages.map(({ traits, shipment }) => ({ path, name: traits.package, header: traits, shipment }));
}

interface StoredSetting extends RunSetting {
  /** The folder that the binaries are started in. */
  root: string;
  onInputs?(name: string, inputs: Inputs): void;
}

export function runStored(packages: StoredPackage[], options: RunOptions, setting: StoredSetting): Promise<number> {
  const { root, onInputs } = setting;
  const tsgo = ownCommand();
  const planned = packages.map(({ name, path, header }) => {
    return { name, root, command: [...tsgo, "run", shellPathOf(path)], parts: header?.division?.parts };
  });
  const run = new Run(planned, options, new Cache(), setting);
  for (const { name, path, header, shipment, problem } of packages) {
    if (!header) run.refuse(name, `${path} ${problem}`);
    else
      run.dispatcher.submit({
        name,
        header,
        dir: root,
        binary: () => shipment ?? path,
        suite: shipment && !options.isRemote ? path : undefined,
        warnings: [],
        onInputs: onInputs && ((inputs) => onInputs(name, inputs)),
      });
  }
  return run.finish();
}
