/** Reads Go's txtar format: a text, then files that each start with a line `-- name --`. */
export function parseTxtar(text) {
  const [comment, ...parts] = text.split(/^-- (.+) --\n/m);
  const files = {};
  for (let index = 0; index < parts.length; index += 2) files[parts[index]] = parts[index + 1];
  return { comment, files };
}
