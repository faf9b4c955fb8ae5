import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fail } from '../model/problem';
import type { Worktree } from './worktree';
import type { Config, Setup } from './config';
import { destinationOf, parseRefspec, type Refspec } from './refspec';
import { hasFeature } from './version';

export interface Remote {
  /** What git is given: a configured name, or a URL. */
  name: string;
  configured: boolean;
  /** URLs are rewritten by `insteadOf`, and may hold credentials. */
  url: string;
  pushUrls: string[];
  fetchRefspecs: Refspec[];
}

export function remoteNames(config: Config): string[] {
  return [...new Set([...config.subsections('remote', 'url'), ...config.subsections('remote', 'pushurl')])];
}

export function defaultFetchRemote(worktree: Worktree, { config, branch }: Setup): string {
  const ofBranch = branch && config.get(`branch.${branch}.remote`);
  // The overview asks this for every branch, and listing the remotes goes through the whole configuration.
  if (ofBranch) return ofBranch;
  const names = remoteNames(config);
  const sole = names.length === 1 && hasFeature(worktree.version, 'soleRemoteIsDefault') ? names[0] : undefined;
  return sole ?? 'origin';
}

export function defaultPushRemote(worktree: Worktree, setup: Setup): string {
  const { config, branch } = setup;
  return (
    (branch && config.get(`branch.${branch}.pushremote`)) ||
    config.get('remote.pushdefault') ||
    defaultFetchRemote(worktree, setup)
  );
}

export function describeRemote(config: Config, name: string): Remote {
  const configured = remoteNames(config).includes(name);
  const listed = urlList(config, `remote.${name}.url`);
  const urls = listed.length > 0 ? listed : [name];
  const fetchUrls = urls.map((url) => rewrite(config, url, 'insteadof') ?? url);
  const explicit = urlList(config, `remote.${name}.pushurl`).map((url) => rewrite(config, url, 'insteadof') ?? url);
  const aliased = urls.flatMap((url) => rewrite(config, url, 'pushinsteadof') ?? []);
  return {
    name,
    configured,
    url: fetchUrls[0] ?? name,
    pushUrls: [explicit, aliased].find((list) => list.length > 0) ?? fetchUrls,
    fetchRefspecs: config.all(`remote.${name}.fetch`).map(parseRefspec),
  };
}

/** As `describeRemote`, but a word that is neither a remote nor an address is refused by name. */
export function requireRemote(worktree: Worktree, config: Config, name: string): Remote {
  const remote = describeRemote(config, name);
  const isAddress =
    /[:/\\]/.test(name) || remote.url !== name || (name !== '' && existsSync(resolve(worktree.root, name)));
  if (remote.configured || (isAddress && !name.startsWith('-'))) return remote;
  const names = remoteNames(config);
  if (names.length === 0 && name === 'origin') fail('no-remote', 'This repository has no remote.');
  return fail(
    'unknown-remote',
    `There is no remote named '${name}'.${names.length ? ` The remotes are: ${names.join(', ')}.` : ''}`,
  );
}

/** What to give `ls-remote` or `fetch` to reach a push URL. The name is better where it serves: it brings the remote's proxy. */
export function addressOf(config: Config, remote: Remote, pushUrl: string): string {
  return pushUrl === remote.url ? remote.name : verbatim(config, pushUrl);
}

/** Git rewrites an address once. Taking this prefix off is that once, so none of the user's rules applies. */
export const VERBATIM_PREFIX = 'refledger-verbatim:';

/** Keeps git from rewriting a URL that has been through `insteadOf` already. It works in a `transfer`. */
export function verbatim(config: Config, url: string): string {
  const isAtRisk = (['insteadof', 'pushinsteadof'] as const).some(
    (rule) => (rewrite(config, url, rule) ?? url) !== url,
  );
  return isAtRisk ? VERBATIM_PREFIX + url : url;
}

/** The local ref that remembers where a remote's ref stood. */
export function trackingRef(remote: Remote, ref: string): string | undefined {
  return destinationOf(ref, remote.fetchRefspecs);
}

/** A URL as git prints it and writes it to FETCH_HEAD: without the part before `@`. */
export function anonymousUrl(url: string): string {
  if (/^[a-z0-9+.-]+:\/\//i.test(url)) return url.replace(/^([^/]+\/\/)[^/@]*@/, '$1');
  return /^[^/@]*@[^/]*:/.test(url) ? url.slice(url.indexOf('@') + 1) : url;
}

/** The host and port of a URL. A path on this machine has none. */
export function hostOf(url: string): string | undefined {
  const match = url.includes('://') ? /:\/\/(?:[^/]*@)?([^/]+)/.exec(url) : /^(?:[^/@]*@)?([^/\\:]{2,}):/.exec(url);
  return match?.[1]?.toLowerCase();
}

/** An empty value clears the list before it. */
function urlList(config: Config, key: string): string[] {
  const values = config.all(key);
  return values.slice(values.lastIndexOf('') + 1);
}

/** The longest matching prefix wins. */
function rewrite(config: Config, url: string, variable: 'insteadof' | 'pushinsteadof'): string | undefined {
  const [best] = config
    .subsections('url', variable)
    .flatMap((base) => config.all(`url.${base}.${variable}`).map((prefix) => ({ base, prefix })))
    .filter(({ prefix }) => url.startsWith(prefix))
    .sort((a, b) => b.prefix.length - a.prefix.length);
  return best && best.base + url.slice(best.prefix.length);
}
