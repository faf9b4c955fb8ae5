import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import * as vscode from 'vscode';
import { cleanLine } from '../../engine';
import { commandWords } from '../../wording/commands';
import { inert } from '../../wording/text';
import type { Workspace } from '../workspace/workspace';
import { Buttons, element } from './element';
import { firstFacts, followTopic, gatherFacts, type Facts, type Topic } from './facts';
import { drawPage, type Page } from './page';

/** The Review page. There is one at a time, and it follows the repository while it is on show. */
export class ReviewPanel {
  private static current?: ReviewPanel;
  private readonly panel: vscode.WebviewPanel;
  private buttons = new Buttons();
  private page?: Page;
  /** What the page was last drawn from. */
  private drawnFrom: unknown[] = [];
  /** A slow look must not overwrite a later one. */
  private turn = 0;
  private isRunning = false;

  static show(extension: vscode.ExtensionContext, workspace: Workspace, topic: Topic): void {
    const review = (ReviewPanel.current ??= new ReviewPanel(extension, workspace, topic));
    review.topic = topic;
    review.drawnFrom = [];
    review.draw(firstFacts(topic));
    review.panel.reveal();
    void review.update();
  }

  private constructor(
    extension: vscode.ExtensionContext,
    private readonly workspace: Workspace,
    private topic: Topic,
  ) {
    const options = { enableScripts: true, enableForms: false, enableFindWidget: true, localResourceRoots: [] };
    const panel = (this.panel = vscode.window.createWebviewPanel(
      'refledger.review',
      '',
      vscode.ViewColumn.Active,
      options,
    ));
    panel.webview.html = emptyPage(extension);
    const subscriptions = vscode.Disposable.from(
      workspace.onDidChange(() => void this.update()),
      panel.onDidChangeViewState(() => void this.update()),
      panel.webview.onDidReceiveMessage((message: { pressed?: unknown }) =>
        // A hidden page is thrown away, and asks for its content when it comes back.
        message.pressed === undefined ? this.send() : this.press(message.pressed),
      ),
    );
    panel.onDidDispose(() => {
      subscriptions.dispose();
      this.turn++;
      ReviewPanel.current = undefined;
    });
  }

  private async update(): Promise<void> {
    if (!this.panel.visible) return;
    const topic = this.workspace.repos.includes(this.topic.repo) ? followTopic(this.topic) : undefined;
    if (!topic) return this.drawText(commandWords.leftHistory());
    const { repo, report, row } = (this.topic = topic);
    // The overview is read again whenever a ref has moved.
    const sources = [report, row, repo.overview, row && repo.evidence.known(report, row)];
    if (sources.every((source, index) => source === this.drawnFrom[index])) return;
    this.drawnFrom = sources;
    const turn = ++this.turn;
    try {
      const facts = await gatherFacts(topic);
      if (turn === this.turn) this.draw(facts);
    } catch (error) {
      if (turn === this.turn) this.drawText(cleanLine((error as Error).message));
    }
  }

  private draw(facts: Facts): void {
    this.buttons = new Buttons();
    this.page = drawPage(facts, this.buttons);
    this.panel.title = inert(this.page.title);
    this.send();
  }

  private drawText(text: string): void {
    this.turn++;
    this.buttons = new Buttons();
    this.page = {
      title: this.panel.title,
      status: text,
      content: element('main', {}, element('h1', { tabindex: '-1' }, text)),
    };
    this.send();
  }

  private send(): void {
    if (this.page) void this.panel.webview.postMessage(this.page);
  }

  /** A prompt that is left with Escape does not give the focus back to the inside of a webview. */
  private takeFocusBack(key: string): void {
    if (ReviewPanel.current !== this || !this.panel.active) return;
    this.panel.reveal();
    void this.panel.webview.postMessage({ focus: key });
  }

  /** One remedy at a time: a double click must not start a second rebase. */
  private async press(key: unknown): Promise<void> {
    const isRemedy = typeof key === 'string' && key.startsWith('remedy ');
    if (isRemedy && this.isRunning) return;
    if (isRemedy) this.isRunning = true;
    try {
      const outcome = await this.buttons.press(key);
      if (isRemedy && (outcome === undefined || outcome === 'cancelled')) this.takeFocusBack(key);
    } catch (error) {
      void vscode.window.showErrorMessage(inert((error as Error).message));
    } finally {
      if (isRemedy) this.isRunning = false;
    }
  }
}

/** It holds no foreign text, and may load nothing: not an image, not a font, not even from the extension. */
function emptyPage(extension: vscode.ExtensionContext): string {
  const nonce = randomBytes(16).toString('base64');
  const read = (name: string): string => readFileSync(extension.asAbsolutePath(`media/review/${name}`), 'utf8');
  const policy = `default-src 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'`;
  return `<!DOCTYPE html>
<html lang="${vscode.env.language}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<style nonce="${nonce}">${read('page.css')}</style>
</head>
<body>
<main></main>
<p class="unseen" role="status"></p>
<script nonce="${nonce}">${read('page.js')}</script>
</body>
</html>`;
}
