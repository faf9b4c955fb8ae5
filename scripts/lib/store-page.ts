import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { EXTENSION_PAGE } from './packed-media';
import { projectRoot } from './paths';

/**
 * The extension's page with pictures and links. They can only be web addresses, so it needs the repository's. In the
 * page they stand in comments that begin with "store:".
 */
export function storePage(repositoryAddress: string): string {
  const repository = repositoryAddress.replace(/(\.git)?\/?$/, '');
  const host = /^https:\/\/(github|gitlab)\.com\/[^/]+\/./.exec(repository)?.[1];
  if (!host) throw new Error(`${repositoryAddress} is not the https address of a repository on GitHub or GitLab.`);
  const root = host === 'gitlab' ? `${repository}/-` : repository;
  return readFileSync(join(projectRoot, EXTENSION_PAGE), 'utf8')
    .replace(/<!-- store: (.*) -->/g, '$1')
    .replace(/\]\((docs\/[^)]+)\)/g, (_, file: string) => {
      return `](${root}/${file.endsWith('.md') ? 'blob' : 'raw'}/HEAD/${file})`;
    });
}
