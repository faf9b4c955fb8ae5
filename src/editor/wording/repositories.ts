import { l10n } from 'vscode';
import type { OpenRepository } from '../workspace/open-repository';
import { dotted } from './text';

/** Its branch, and its path if the name alone does not tell it from the others. */
export function describeRepo(repo: OpenRepository, all: readonly OpenRepository[]): string {
  const { overview, name, uri } = repo;
  return dotted(
    overview?.remotes.length === 0 ? l10n.t('no remote') : overview?.currentBranch,
    all.some((other) => other !== repo && other.name === name) && uri.fsPath,
  );
}
