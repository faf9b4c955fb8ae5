/** One ref in the output of `git fetch --verbose`. */
export interface FetchLine {
  flag: ' ' | '+' | '-' | 't' | '*' | '!' | '=';
  /** The local ref or `FETCH_HEAD`: in full from the porcelain, shortened in the text form. */
  local: string;
  oldOid?: string;
  newOid?: string;
  reason?: string;
}

const OID = '[0-9a-f]{40}(?:[0-9a-f]{24})?';
const PORCELAIN = new RegExp(`^([ +\\-t*!=]) (${OID}) (${OID}) (refs/[^ ]+|FETCH_HEAD)$`);
const SUMMARY = `(?:\\[[a-z ]+\\]|(${OID})\\.{2,3}(${OID})|branch|tag|remote-tracking branch)`;
const TEXT = new RegExp(`^ ([ +\\-t*!=]) ${SUMMARY} +(?:[^ ]+ +)?-> ([^ ]+)(?:  \\(([^]*)\\))?$`);

/** `<flag> <old> <new> <local ref>`, on stdout, from git 2.41. */
export function parsePorcelainLine(line: string): FetchLine | undefined {
  const [, flag, oldOid, newOid, local] = PORCELAIN.exec(line) ?? [];
  return local
    ? { flag: flag as FetchLine['flag'], local, oldOid: unlessZero(oldOid), newOid: unlessZero(newOid) }
    : undefined;
}

/** ` <flag> <summary> <remote> -> <local>[  (<reason>)]`, on stderr. Only the summary of an update holds ids. */
export function parseTextLine(line: string): FetchLine | undefined {
  const [, flag, oldOid, newOid, local, reason] = TEXT.exec(line) ?? [];
  return local ? { flag: flag as FetchLine['flag'], local, oldOid, newOid, reason } : undefined;
}

/** Shaped like a ref's line of the text form, whether or not we can read it. */
export function resemblesTextLine(line: string): boolean {
  return /^ [^] [^ ][^]* -> /.test(line);
}

function unlessZero(oid: string | undefined): string | undefined {
  return oid && /[^0]/.test(oid) ? oid : undefined;
}
