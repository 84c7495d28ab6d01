/** Adds a subtest that runs beside the other parallel tests, once the body of `t` has returned. */
export function runParallel(t, name, body) {
  return t.run(name, async (t) => {
    await t.parallel();
    await body(t);
  });
}
