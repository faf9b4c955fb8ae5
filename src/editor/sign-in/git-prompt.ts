export interface GitPrompt {
  field: 'username' | 'password';
  /** As git prints it. */
  address: string;
  /** Absent unless the address can be read in one way only. */
  origin?: string;
}

/**
 * Reads `Username for 'https://example.com': ` and `Password for 'https://you@example.com': `. Older gits print a
 * user name unescaped, so `https://a@github.com/@example.com` is a prompt for example.com: it gets no origin.
 */
export function parseGitPrompt(text: string): GitPrompt | undefined {
  const [, field, address] = /^(Username|Password) for '(.*)': $/s.exec(text) ?? [];
  if (address === undefined) return undefined;
  const [, scheme, host] = /^(https?:\/\/)(?:[\w.-]+@)?([\w.:-]+)$/.exec(address) ?? [];
  return { field: field === 'Username' ? 'username' : 'password', address, origin: host && `${scheme}${host}` };
}
