export function isObjectId(text: string): boolean {
  return /^([0-9a-f]{40}|[0-9a-f]{64})$/i.test(text);
}

/** An id as it is shown to the user. Never give this to git: it may be ambiguous. */
export function shortId(oid: string): string {
  return oid.slice(0, 7);
}
