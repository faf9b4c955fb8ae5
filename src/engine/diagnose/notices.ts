export interface Link {
  url: string;
  host: string;
  kind: 'create-review' | 'view-review' | 'other';
}

/** Not the URL inside a configuration key, such as git-lfs's `lfs.<url>.locksverify`. */
const LINK = /(?<!\b(?:lfs|https?|credential|url)\.)\bhttps?:\/\/[^\s<>"'`]{1,2000}/g;
const CREATE_REVIEW = /\/pull\/new\/|(create|To create) a (new )?(pull|merge) request|Create pull request for/i;
const VIEW_REVIEW = /View (merge|pull) request for|Visit the existing pull request|\/\+\/\d/i;
/** How much of the text before a link may explain it. */
const LEAD_LENGTH = 400;

/** The http(s) links in what a server said. A forge explains a link on its line or on the one before. */
export function findLinks(messages: readonly string[]): Link[] {
  const links = new Map<string, Link>();
  for (const [index, line] of messages.entries()) {
    const previous = messages[index - 1] ?? '';
    const introduction = previous.includes('://') ? '' : previous.slice(-LEAD_LENGTH);
    for (const { 0: match, index: start } of line.matchAll(LINK)) {
      const url = match.replace(/[.,;:!?)\]]{1,5}$/, '');
      if (!URL.canParse(url) || links.has(url)) continue;
      const context = `${introduction} ${line.slice(Math.max(0, start - LEAD_LENGTH), start)}${url}`;
      const kind = CREATE_REVIEW.test(context) ? 'create-review' : VIEW_REVIEW.test(context) ? 'view-review' : 'other';
      links.set(url, { url, host: new URL(url).host, kind });
    }
  }
  return [...links.values()];
}

/** The refs for which GitHub let a push through against its rules. */
export function findBypassedRules(messages: readonly string[]): string[] {
  return messages.flatMap((line) => /Bypassed rule violations for (refs\/[^ :]+)/.exec(line)?.[1] ?? []);
}
