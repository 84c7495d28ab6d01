// In the probe: one environment of a project's Vite, which resolves and transforms as it would for Vitest. The last
// steps, which rewrite imports for Vitest's own loader, are left out.
import { existsSync } from "node:fs";
import { isBuiltin } from "node:module";
import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
import type { Foreign } from "../probe/answers.ts";
import { type Answers, type Origin, type Requests, type Resolved, withoutQuery } from "../probe/messages.ts";
import type { ProbeContext } from "../probe/services.ts";
import { mappingsTo, withoutMapComment } from "../probe/source-map.ts";
import type { Project } from "./vitest-project.ts";

/** They prepare a module for a loader that is not at work. */
const leftOutPlugins = /^(vite:import-analysis|vitest:(ssr|meta-env)-replacer)$/;

const vitesResolvers = /^(vite:(resolve|pre-alias)|builtin:)/;

/** Vitest's worker has such a module in place of Vite's client. A processed stylesheet calls it. */
const clientId = "\0vite-client";
const clientCode = `const sheets = new Map();
export function updateStyle(id, text) {
  if (typeof document === "undefined") return;
  if (!sheets.has(id)) {
    const sheet = document.head.appendChild(document.createElement("style"));
    sheet.setAttribute("type", "text/css");
    sheet.setAttribute("data-vite-dev-id", id);
    sheets.set(id, sheet);
  }
  sheets.get(id).textContent = text;
}
export function removeStyle(id) {
  sheets.get(id)?.remove();
  sheets.delete(id);
}
export const injectQuery = (id) => id;
`;

/** The module that is being transformed for us. A plugin may have Vite load others meanwhile, in the usual way. */
let current: { id: string; watched: string[]; result?: Foreign } | undefined;
const prepared = new WeakSet<object>();

export class VitePipeline {
  readonly #context: ProbeContext;
  readonly #server: Foreign;
  /** Vite 5 has no environments: its server plays each, told by an option. */
  readonly #environment: Foreign;
  readonly #options: { ssr: boolean };
  readonly #externalizer: Foreign;
  /** By id: the files that a module was made from. */
  readonly #sources = new Map<string, string[]>();

  constructor(project: Project, environment: string, context: ProbeContext) {
    const { release } = context.installed;
    this.#context = context;
    this.#server = project.server;
    this.#environment = this.#server.environments ? this.#server.environments[environment] : this.#server;
    if (!this.#environment) throw new Error(`Vite has no environment "${environment}"`);
    this.#options = { ssr: environment !== "client" };
    this.#externalizer = project.externalizer;
    release.need(this.#externalizer, "its project", ["shouldExternalize"]);
    // Vite learns which files may be read from the step that is left out. Nothing is served here.
    this.#server.config.server.fs.strict = false;
    this.#preparePlugins();
  }

  async load({ id, origin }: Requests["load"]): Promise<Answers["load"]> {
    if (id === clientId) return { code: clientCode };
    await this.#replay(origin);
    if (!(await this.#isInlined(id))) return {};
    const { code, map } = await this.#transform(id);
    return { code: withoutMapComment(code), mappings: mappingsTo(withoutQuery(id), map) };
  }

  async resolve({ importer, origin, imports }: Requests["resolve"]): Promise<Resolved[]> {
    await this.#replay(origin);
    const all: Resolved[] = [];
    for (const { specifier } of imports) all.push(await this.#resolve(specifier, importer));
    return all;
  }

  async #resolve(specifier: string, importer: string): Promise<Resolved> {
    if (/^\/?@vite\/client$/.test(specifier)) return { id: clientId, isInlined: true };
    if (/^(node|data|https?):/.test(specifier) && !this.#isAliased(specifier)) return { builtin: specifier };
    const path = specifier.startsWith("file:") ? fileURLToPath(specifier) : specifier;
    let found: Foreign | null;
    try {
      const { pluginContainer } = this.#environment;
      found = await pluginContainer.resolveId(path, importer, this.#options);
      // `deps.optimizer` bundles a dependency only to load it faster. A scan is told where that really is.
      const isBundled = found?.id.startsWith(this.#server.config.cacheDir);
      if (isBundled) found = await pluginContainer.resolveId(path, importer, { ...this.#options, scan: true });
    } catch (error) {
      // A package that refuses the specifier is only missing, and a mock may stand in for it.
      if (vitesResolvers.test((error as Foreign).plugin)) return { missing: (error as Error).message };
      throw new Error(describeError(error), { cause: error });
    }
    const isForBrowser = /^\0?__vite-browser-external/.test(found?.id);
    const name = found && !isForBrowser ? found.id : specifier;
    if (isBuiltin(name)) return { builtin: name.startsWith("node:") ? name : `node:${name}` };
    const isAbsent = !found || isForBrowser || /^\0?__vite-optional-peer-dep/.test(found.id);
    if (isAbsent) return { missing: "Vite cannot resolve it: install the package, or check the path" };
    const id = withoutServerMarks(found!.id);
    return { id, isInlined: await this.#isInlined(id) };
  }

  #isAliased(specifier: string): boolean {
    const aliases: Foreign[] = this.#server.config.resolve.alias;
    return aliases.some(({ find }) => (find instanceof RegExp ? find.test(specifier) : find === specifier));
  }

  async #isInlined(id: string): Promise<boolean> {
    // A second copy would know nothing of the tests.
    if (/\/node_modules\/@?vitest\//.test(id)) return false;
    return !isAbsolute(id) || !(await this.#externalizer.shouldExternalize(id));
  }

  /** The importer may have come from the cache, while the plugin has this module only once it has seen that one. */
  async #replay(origin: Origin | undefined): Promise<void> {
    if (!origin) return;
    const { importer, specifier } = origin;
    await this.#replay(origin.origin);
    if (!this.#sources.has(importer)) await this.#transform(importer);
    for (const path of this.#sources.get(importer)!) this.#context.addSource(path);
    await this.#resolve(specifier, importer);
  }

  async #transform(id: string): Promise<Foreign> {
    const { moduleGraph } = this.#environment;
    const forget = (): void => {
      const known = moduleGraph.getModuleById(id);
      if (known) moduleGraph.invalidateModule(known);
    };
    const work: NonNullable<typeof current> = { id, watched: [] };
    forget();
    current = work;
    try {
      await this.#environment.transformRequest(id, this.#options);
    } catch (error) {
      throw new Error(describeError(error), { cause: error });
    } finally {
      current = undefined;
      forget();
      const sources = [withoutQuery(id), ...work.watched].filter((path) => isAbsolute(path) && existsSync(path));
      this.#sources.set(id, sources);
      for (const path of sources) this.#context.addSource(path);
    }
    if (!work.result) throw new Error(`Vite has taken ${id} for another module`);
    return work.result;
  }

  #preparePlugins(): void {
    const { pluginContainer, plugins = this.#server.config.plugins } = this.#environment;
    for (const plugin of plugins.filter(isUnprepared)) prepare(plugin, this.#context);
    if (!isUnprepared(pluginContainer)) return;
    const { transform } = pluginContainer;
    pluginContainer.transform = async (code: string, id: string, options: unknown): Promise<Foreign> => {
      const work = current;
      const result = await transform.call(pluginContainer, code, id, options);
      if (!work || !isCurrent(id)) return result;
      work.result = result;
      // Vite would go on to convert it for its own loader.
      return { code: "", map: null };
    };
  }
}

function isUnprepared(object: object): boolean {
  return !prepared.has(object) && Boolean(prepared.add(object));
}

function isCurrent(id: string): boolean {
  return withoutServerMarks(id) === current?.id;
}

function prepare(plugin: Foreign, { announce }: ProbeContext): void {
  if (leftOutPlugins.test(plugin.name)) {
    around(plugin, "transform", (call, context, [, id]) => {
      if (!isCurrent(id)) return call();
      // Those that plugins have given to `addWatchFile`.
      current!.watched.push(...(context["_addedImports"] ?? []));
      return null;
    });
    return;
  }
  // Vite itself says which plugin has failed only for some hooks.
  const blame = (thrown: unknown): never => {
    const error: Foreign = thrown instanceof Error ? thrown : new Error(String(Object(thrown).message ?? thrown));
    error.plugin ??= plugin.name;
    throw error;
  };
  for (const hook of ["resolveId", "load", "transform"]) {
    around(plugin, hook, (call) => {
      announce(`the Vite plugin "${plugin.name}"`);
      try {
        const result = call();
        return result instanceof Promise ? result.catch(blame) : result;
      } catch (error) {
        return blame(error);
      }
    });
  }
}

function around(
  plugin: Foreign,
  hook: string,
  wrapper: (call: () => unknown, context: Foreign, args: any[]) => unknown,
): void {
  const [owner, key] = typeof plugin[hook] === "function" ? [plugin, hook] : [plugin[hook], "handler"];
  const original = owner?.[key];
  if (typeof original !== "function") return;
  owner[key] = function (this: Foreign, ...args: unknown[]): unknown {
    return wrapper(() => original.apply(this, args), this, args);
  };
}

/** Vite gives a dependency a version, for a browser's cache. */
function withoutServerMarks(id: string): string {
  return id
    .replace(/^\/@fs(\/(?=\w:)|(?=\/))/, "")
    .replace(/\?v=\w+(&|$)/, (_, more) => (more ? "?" : ""))
    .replace(/&v=\w+/, "");
}

function describeError(error: unknown): string {
  const { plugin, message = String(error) } = Object(error) as Foreign;
  return plugin ? `the Vite plugin "${plugin}" failed: ${message}` : message;
}
