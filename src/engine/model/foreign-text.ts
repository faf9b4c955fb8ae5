// Tabs stay. The direction controls go, because they can make a name read as another, and so do Unicode's line breaks.
const CONTROLS = /(?!\t)[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
// A string (a window title, a hyperlink), a control sequence (a colour, a cursor move), or a short escape.
// eslint-disable-next-line no-control-regex -- ESC starts them all
const ESCAPE_SEQUENCE = /\x1b(?:[\]PX^_][^\x07\x1b]*(?:\x07|\x1b\\)|\[[0-?]*[ -/]*[@-~]|[ -/]*[0-~])/g;
// The other forms are a password with a slash or a space in it: no URL, but git quotes it when it fails. A port is not one.
const USER_INFO =
  /(ssh(?:\+git)?)?:\/\/([^/\s]*|[^/\s:@[]*:(?!\d*\/)[^\s@]{1,256}|[^/\s:@[]+:(?!\d*\W)[^/@\n]{1,256})@/gi;
const SECRET_PARAMETER =
  /([?&][\w-]{0,40}(?:token|pass|passwd|password|pwd|secret|key|signature|sig|auth|authorization|jwt|credentials?)=)[^&\s'"]+/gi;
const SEARCHED_LENGTH = 4096;

/** Removes passwords and tokens from every URL in a text. An ssh login name is no secret, and is needed to connect. */
export function hideCredentials(text: string): string {
  if (!text.includes('://')) return text;
  return text
    .replace(USER_INFO, (_, ssh: string | undefined, user: string) => (ssh ? `${ssh}://${user.split(':')[0]}@` : '://'))
    .replace(SECRET_PARAMETER, '$1***');
}

/** One line from a server, a hook or a commit, made safe to show, log and store. */
export function cleanLine(line: string): string {
  return hideCredentials(withoutEscapes(line).replace(CONTROLS, '')).trimEnd();
}

/** Removes colours, cursor moves and the like. */
export function withoutEscapes(text: string): string {
  return text.replace(ESCAPE_SEQUENCE, '');
}

/** As much of a line as is searched for markers and quoted beside a ref. A server can send a megabyte in one. */
export function startOfLine(line: string): string {
  return line.slice(0, SEARCHED_LENGTH);
}
