/** Stands for a module of functions, which is loaded only when one of them is called. */
export function lazily(load: () => any, owner?: () => unknown): unknown {
  return new Proxy(() => {}, {
    // Compiled importers copy a module's members unless it says that it is an ES module.
    get: (_, key) => key === "__esModule" || lazily(() => memberOf(load(), key), load),
    apply: (_, __, args) => Reflect.apply(load(), owner?.(), args),
  });
}

function memberOf(value: any, key: string | symbol): unknown {
  return key === "default" ? (value.default ?? value) : value[key];
}
