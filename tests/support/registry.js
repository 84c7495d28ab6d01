// A server on loopback that stands in for JSR, npm and any site with modules.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";

const types = { ts: "application/typescript", js: "application/javascript", json: "application/json" };

/** Serves `routes`, which the caller may fill in once it knows the URL. A route `{ to }` redirects. */
export async function startRegistry(t, tls) {
  const registry = { routes: {}, requests: [] };
  const respond = ({ url }, response) => {
    registry.requests.push(url);
    const route = registry.routes[url];
    const type = types[url.split(".").at(-1)] ?? types.json;
    if (route === undefined) response.writeHead(404).end();
    else if (route.to) response.writeHead(302, { location: route.to }).end();
    else response.writeHead(200, { "content-type": type }).end(route);
  };
  const server = tls ? https.createServer(tls, respond) : http.createServer(respond);
  await once(server.listen(0, "127.0.0.1"), "listening");
  registry.url = `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`;
  registry.stop = () => server.close().closeAllConnections();
  t.cleanup(registry.stop);
  return registry;
}

export function jsrRoutes(name, version, files) {
  const entries = Object.entries(files);
  const manifest = entries.map(([path, text]) => [
    path,
    { size: Buffer.byteLength(text), checksum: `sha256-${createHash("sha256").update(text).digest("hex")}` },
  ]);
  return {
    [`/${name}/meta.json`]: JSON.stringify({ versions: { [version]: {} } }),
    [`/${name}/${version}_meta.json`]: JSON.stringify({
      exports: { ".": "./mod.ts" },
      manifest: Object.fromEntries(manifest),
    }),
    ...Object.fromEntries(entries.map(([path, text]) => [`/${name}/${version}${path}`, text])),
  };
}

export function npmRoutes(sandbox, url, manifest, files) {
  const { name, version } = manifest;
  const entries = Object.entries({ ...files, "package.json": JSON.stringify(manifest) });
  sandbox.write(Object.fromEntries(entries.map(([path, text]) => [`../${name}/package/${path}`, text])));
  const tarball = execFileSync("tar", ["-cz", "package"], { cwd: sandbox.path(`../${name}`) });
  const dist = {
    tarball: `${url}/${name}.tgz`,
    integrity: `sha512-${createHash("sha512").update(tarball).digest("base64")}`,
  };
  return {
    [`/${name}`]: JSON.stringify({
      name,
      "dist-tags": { latest: version },
      versions: { [version]: { ...manifest, dist } },
    }),
    [`/${name}.tgz`]: tarball,
  };
}
