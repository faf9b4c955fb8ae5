import * as vscode from 'vscode';
import type { AutoFetch, Phase } from '../auto-fetch';
import { describeRemoteStatus, phaseWords } from '../wording/auto-fetch';
import { firstOf, inert } from '../wording/text';

/** The most pressing first. */
const ICONS: Record<Exclude<Phase, 'off'>, string> = {
  'needs-sign-in': 'key',
  'broken-downloads': 'warning',
  failing: 'warning',
  paused: 'debug-pause',
  'built-in-is-on': 'debug-pause',
  'preview-is-open': 'debug-pause',
  fetching: 'sync~spin',
  fresh: 'cloud',
};

/** One item for all remotes, showing the one that is worst off. It is hidden while auto-fetch is off. */
export function createStatusBar(autoFetch: AutoFetch): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('refledger.autoFetch', vscode.StatusBarAlignment.Left, 90);
  item.name = vscode.l10n.t('RefLedger Auto-Fetch');
  item.command = 'refledger.autoFetchMenu';
  const update = (): void => {
    const statuses = autoFetch.statuses().filter(({ phase }) => phase !== 'off');
    const worst = (Object.keys(ICONS) as (keyof typeof ICONS)[]).find((phase) =>
      statuses.some((status) => status.phase === phase),
    );
    if (!worst) return item.hide();
    const label = vscode.l10n.t('Auto-fetch: {0}', phaseWords(worst));
    const details = statuses
      .sort((a, b) => Number(b.phase === worst) - Number(a.phase === worst))
      .map(
        (status) =>
          `${status.repo.name}, ${status.remote}: ${describeRemoteStatus(status) || vscode.l10n.t('not fetched yet')}`,
      );
    item.text = `$(${ICONS[worst]}) ${label}`;
    item.accessibilityInformation = { label, role: 'button' };
    item.tooltip = inert(firstOf(details, 10).join('\n'));
    item.show();
  };
  return vscode.Disposable.from(item, autoFetch.onDidChange(update));
}
