// In the probe: what a configuration asks for that only Vitest can give.
import { lazy } from "../../util/memoize.ts";
import { optionNamed } from "../option-table.ts";
import type { Foreign } from "../probe/answers.ts";
import { onlyFilters } from "./log-filter.ts";
import { vitestOptions } from "./options.ts";
import { overrides, type StartedVitest } from "./start.ts";
import type { Project } from "./vitest-project.ts";

/** The function gives nouns. */
export function unsupportedFinder(started: StartedVitest, scratch: string): (project: Project) => Promise<string[]> {
  const { api, vitest, filters } = started;
  // A newer release may have more options than our table.
  const defaults = lazy(async (): Promise<Foreign> => {
    const { config } = await api.createVitest("test", { ...overrides, config: false, root: scratch }, {});
    return config;
  });
  const optionsIn = async (config: Foreign): Promise<string[]> =>
    vitestOptions.unsupported(config, vitestOptions.unlisted(config).length > 0 ? await defaults() : {});
  const { onConsoleLog } = vitest.config;
  const judgesLogs = onConsoleLog && !onlyFilters(String(onConsoleLog), api.parseAst);
  return async ({ config, server }) => {
    if (config.browser?.enabled) return ["browser mode"];
    const hasOwnPool = !/^((vmT|t)hreads|(vmF|f)orks)$/.test(config.pool);
    const configuring = server.config.plugins.filter(
      ({ name = "", configureVitest }: Foreign) => configureVitest && !/^vitest(:|$)/.test(name),
    );
    const options = [...(await optionsIn(vitest.config)), ...(await optionsIn(config))];
    return [
      ...[...new Set(options)].map(optionNamed),
      ...(judgesLogs ? [optionNamed("onConsoleLog")] : []),
      ...configuring.map(({ name }: Foreign) => `the configureVitest hook of the plugin "${name}"`),
      ...(hasOwnPool ? [`the pool "${config.pool}"`] : []),
      ...filters.filter((filter) => /:\d+$/.test(filter)).map((filter) => `the line in ${filter}`),
    ];
  };
}
