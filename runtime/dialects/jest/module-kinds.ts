// Where Jest cannot load an ES module, although we could. A dependency's still loads.
import type { Patchable } from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";
import { codedError } from "../../loader/errors.ts";
import { fileOf } from "../../loader/layout.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import { compareFeatureVersions, type RunnerRelease } from "../../protocol/runner-release.ts";

const flag = "NODE_OPTIONS=--experimental-vm-modules";
const transformIt = "have a transformer turn it into CommonJS";

export class ModuleKinds {
  readonly #loadsEsModules: boolean;
  /** Whether Jest tries a file as an ES module once it has failed as CommonJS. */
  readonly #detectsSyntax: boolean;
  readonly #requiresEsModules: boolean;
  readonly #untransformed: string[];

  constructor(release: RunnerRelease, config: Patchable, loadsEsModules: boolean) {
    this.#loadsEsModules = loadsEsModules;
    this.#detectsSyntax = loadsEsModules && release.isAtLeast("30.4");
    this.#requiresEsModules = this.#detectsSyntax && compareFeatureVersions(process.versions.node, "24.9") >= 0;
    this.#untransformed = config.transformIgnorePatterns;
  }

  /** For a test file or a setup file, which Jest requires unless its name or its package makes it an ES module. */
  checkEntry(image: ModuleImage): void {
    if (image.hybrid) this.checkRequire(image);
  }

  checkRequire(image: ModuleImage): void {
    if (image.source === undefined || this.#requiresEsModules) return;
    if (image.hybrid) throw this.#notCommonJs(image);
    throw codedError("ERR_REQUIRE_ESM", `${image.path} is an ES module, which Jest cannot require here: import it`);
  }

  checkImport(image: ModuleImage): void {
    if (image.source !== undefined && image.hybrid && !this.#detectsSyntax) throw this.#notCommonJs(image);
  }

  /** For an `import()` that is left in CommonJS. We do not lower a dependency's, where ts-jest may have. */
  checkImportCall(importer: ModuleImage): void {
    if (this.#loadsEsModules) return;
    const isUntransformed = (source: string): boolean => new RegExp(source).test(fileOf(importer));
    if (importer.source === undefined && !this.#untransformed.some(isUntransformed)) return;
    const message = `${importer.path} calls import(), which Jest has only with ${flag}: set that, or ${transformIt}`;
    throw codedError("ERR_VM_DYNAMIC_IMPORT_CALLBACK_MISSING_FLAG", message, TypeError);
  }

  #notCommonJs({ path }: ModuleImage): Error {
    const declareIt = 'make it an ES module by "type": "module" or "extensionsToTreatAsEsm"';
    const remedy = `${transformIt}, or ${declareIt}${this.#loadsEsModules ? "" : ` and set ${flag}`}`;
    const cause = "has import, export, import.meta or a top-level await, but Jest runs it as CommonJS";
    return new SyntaxError(`${path} ${cause}: ${remedy}`);
  }
}
