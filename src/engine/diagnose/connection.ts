import type { Cause } from '../model/causes';
import { startOfLine } from '../model/foreign-text';
import type { Problem } from '../model/report';
import { OVER_QUOTA } from './refusals';
import { findCause, findSentence, lastWords, type CauseTable } from './sentences';

/** We reached someone, and one side did not accept who the other is. Each TLS library has its own words. */
const HANDSHAKE: CauseTable = [
  [/^(No \S+ host key is known for|(\S+ )?[Hh]ost key for \S+ has changed)/, 'untrusted-host'],
  [/Host key verification failed/, 'untrusted-host'],
  [/unable to access '[^']*': .*(client certificate|private key|alert.* certificate)/i, 'authentication'],
  [
    /unable to access '[^']*': .*(\bcertificates?\b(?![.-]\w)|verification failed|issuer|CERT_|_ROOT)/,
    'untrusted-host',
  ],
  // `Received HTTP code 407 from proxy after CONNECT`, `CONNECT tunnel failed, response 407`
  [/unable to access '[^']*': .*((code|response|error:) 407\b|Proxy Authentication|SOCKS5 server)/, 'authentication'],
  [/Permission denied \([a-z]|Too many authentication failures/, 'authentication'],
];

const SIGN_IN_FAILED = /Authentication failed|could not read (Username|Password)|unable to get password from user/;
const NOT_A_REPOSITORY = /does not appear to be a git repository|^fatal: repository '.*' not found/;
const HTTP_STATUS = /(?:returned error:|RPC failed; HTTP) ([45]\d\d)\b/;
const CAUSE_OF_STATUS: Record<string, Cause> = {
  401: 'authentication',
  403: 'permission',
  404: 'no-such-repository',
  407: 'authentication',
  429: 'server-unavailable',
};

/** The host answered with a web page, where git expected refs. */
const NOT_GIT = /unable to update url base from redirection|info\/refs not valid|\(\d+\) redirects followed/;
/** The host spoke, but not the protocol of the URL. Most often the port is wrong. */
const OTHER_PROTOCOL =
  /unable to access '[^']*': .*(Received HTTP\/0\.9|wrong version number|unexpected TLS packet|packet length too long)/;
const REDIRECT = /^(?:warning: redirecting to| *redirect:) (\S+)/;
const SIGN_IN_PAGE = /log[-_]?[io]n|sign[-_]?[io]n|auth|sso|saml|oidc|openid|session|\bidp\b|\baccounts?\b/i;

const BROKE_OFF = /RPC failed|early EOF|unexpected disconnect|(index-pack|unpack-objects) failed|invalid index-pack/;
const HUNG_UP = /remote end hung up|Connection (reset|closed)|Broken pipe|closed by remote host/;
const NOT_CONNECTED =
  /^ssh: (connect to host|Could not resolve)|^fatal: unable to (connect|look up|access '\w+:\/\/)|Could not resolve (host|proxy)|Connection (refused|timed out)|Network is unreachable|No route to host/i;

/** Git's words for a connection that ended before the first ref. They never say why. */
const NO_REFS = /Could not read from remote repository|hung up upon initial contact|^fatal: remote error:/;
/** Ssh's words for a host that closed the connection. */
const CLOSED = /^(\w+_exchange_identification:|banner exchange:|Connection (reset|closed|to \S+ closed))/;
/** What git and ssh say around a host's words. */
const NOT_THE_HOST =
  /^(fatal: (Could not read from remote|the remote end hung up)|Please make sure you have the correct|and the repository exists|error: (failed to push|could not fetch)|Pushing to |Fetching |Warning: Permanently added|Permission denied, please|debug\d:|hint:|\*\* )/i;

/** Why a host turns us away before any ref: over ssh, or in the body of an HTTP error. */
const HOST_REFUSALS: CauseTable = [
  [OVER_QUOTA, 'quota'],
  [/\b(key|token|password) (has |is )?expired/i, 'authentication'],
  [/Permission to .* denied|(access|user permission) denied|\bDENIED by\b|not (authorized|allowed) to/i, 'permission'],
  [/\b(is|was|been) archived|read[- ]only|SAML SSO|IP allow list|\bTF401027\b/i, 'permission'],
  [/account (is|was|has been) (disabled|suspended|blocked|deactivated)/i, 'permission'],
  [/Cannot find repository|(repository|project) .*(not (be )?found|does not exist)/i, 'no-such-repository'],
  [/Push to create is not enabled|\bTF401019\b/, 'no-such-repository'],
];

/** Goes by how far the connection got, and only then by the host's words. Undefined if it was not at fault. */
export function diagnoseConnection(lines: readonly string[], serverLines: readonly string[]): Problem | undefined {
  return (
    findCause(HANDSHAKE, lines) ??
    diagnoseAnswer(lines, serverLines) ??
    diagnoseWebPage(lines) ??
    findCause([[OTHER_PROTOCOL, 'unknown']], lines) ??
    diagnoseBreak(BROKE_OFF, lines, serverLines) ??
    findCause([[NOT_CONNECTED, 'unreachable']], lines) ??
    diagnoseNoRefs(lines, serverLines) ??
    diagnoseBreak(HUNG_UP, lines, serverLines)
  );
}

/** Whether git's words prove that the host never listed its refs, so that nothing can have been sent. */
export function listedNoRefs(lines: readonly string[]): boolean {
  return lines.some((line) => /Could not read from remote repository|hung up upon initial contact/.test(line));
}

/** Proxies answer so to a push that is too large for them, but the status does not say that it was the size. */
export function refusedUpload(lines: readonly string[]): Problem | undefined {
  const message = findSentence(/RPC failed; HTTP 400\b/, lines);
  return message ? { cause: 'upload-refused', message, wholePush: true } : undefined;
}

/** The host refused in a way that git understands, such as an HTTP status. Its own words may say more. */
function diagnoseAnswer(lines: readonly string[], serverLines: readonly string[]): Problem | undefined {
  // `Forbidden` and `Not found.` say less than git's line, which has the URL.
  const explanation = serverLines.filter((line) => /\w+ +\S+ +\w/.test(startOfLine(line)));
  const explained = (cause: Cause, message: string): Problem => ({ cause, message: lastWords(explanation) || message });
  const signIn = findSentence(SIGN_IN_FAILED, lines);
  if (signIn) return explained('authentication', signIn);
  const missing = findSentence(NOT_A_REPOSITORY, lines);
  if (missing) return { cause: 'no-such-repository', message: missing };

  const message = findSentence(HTTP_STATUS, lines);
  if (!message) return undefined;
  const status = HTTP_STATUS.exec(message)?.[1] ?? '';
  if (status === '413') return { cause: 'large-file', message, wholePush: true };
  // A gateway can give up on a request that the server behind it goes on to carry out.
  if (status.startsWith('5') && message.includes('RPC failed')) return { cause: 'connection-lost', message };
  if (status.startsWith('5')) return explained('server-unavailable', message);
  return findCause(HOST_REFUSALS, serverLines) ?? explained(CAUSE_OF_STATUS[status] ?? 'unknown', message);
}

function diagnoseWebPage(lines: readonly string[]): Problem | undefined {
  const message = findSentence(NOT_GIT, lines);
  if (!message) return undefined;
  const page = lines.map((line) => REDIRECT.exec(line)?.[1]).findLast(Boolean);
  // A query often holds the repository's own address, whose name means nothing here.
  if (!page || !SIGN_IN_PAGE.test(page.split('?')[0] ?? '')) return { cause: 'unknown', message };
  return { cause: 'authentication', message: `The server redirects to a sign-in page: ${lastWords([page])}` };
}

/** A server that says why it gives up has not merely lost the connection. */
function diagnoseBreak(sign: RegExp, lines: readonly string[], serverLines: readonly string[]): Problem | undefined {
  const message = findSentence(sign, lines);
  if (!message) return undefined;
  const dyingWords = findSentence(/^fatal: (?!early EOF|the remote end hung up)/, serverLines);
  return dyingWords ? { cause: 'unknown', message: dyingWords } : { cause: 'connection-lost', message };
}

/** Over ssh, the host's words arrive among git's and ssh's own, with no prefix. */
function diagnoseNoRefs(lines: readonly string[], serverLines: readonly string[]): Problem | undefined {
  const generic = findSentence(NO_REFS, lines);
  if (!generic) return undefined;
  const said = [...lines, ...serverLines].filter((line) => /\p{L}/u.test(line) && !/^error:\s*$/.test(line));
  const words = said.filter((line) => !NOT_THE_HOST.test(line) && !CLOSED.test(line));
  if (words.length === 0) return { cause: 'unreachable', message: findSentence(CLOSED, lines) ?? generic };
  return findLastCause(words) ?? { cause: 'unknown', message: lastWords(words) };
}

/** A login banner comes first, and may well speak of denied access. */
function findLastCause(words: readonly string[]): Problem | undefined {
  const last = words.findLastIndex((line) => HOST_REFUSALS.some(([pattern]) => pattern.test(startOfLine(line))));
  const start = words.findLastIndex((line, index) => index <= last && /^(error|fatal):/i.test(line));
  return last < 0 ? undefined : findCause(HOST_REFUSALS, words.slice(start < 0 ? last : start));
}
