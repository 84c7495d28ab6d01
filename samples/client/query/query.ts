export type Query = Map<string, string>;

export class QueryError extends Error {}

/** Reads `a=1&b=x%20y`. A later value of a key replaces an earlier one. */
export function parseQuery(text: string): Query {
  const query: Query = new Map();
  for (const pair of text.split("&").filter((part) => part !== "")) {
    const [key = "", ...value] = pair.split("=");
    query.set(decode(key), decode(value.join("=")));
  }
  return query;
}

export function formatQuery(query: Query): string {
  return [...query].map((pair) => pair.map(encodeURIComponent).join("=")).join("&");
}

function decode(part: string): string {
  // Half of a surrogate pair could be read, but never written again.
  if (/\p{Surrogate}/u.test(part)) throw new QueryError(`"${part}" is not well-formed Unicode`);
  try {
    return decodeURIComponent(part);
  } catch {
    throw new QueryError(`"${part}" has a bad escape`);
  }
}
