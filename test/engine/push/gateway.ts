import { createServer, request as forward, type IncomingMessage, type RequestListener } from 'node:http';
import type { Sandbox } from '../../support/git';
import { listenOnLoopback } from '../../support/git/loopback';

/** An HTTP server on loopback. Returns its origin. */
export async function serve(box: Sandbox, listener: RequestListener): Promise<string> {
  return `http://127.0.0.1:${(await listenOnLoopback(box, createServer(listener))).port}`;
}

/** Hands a request on to a port on loopback, as a gateway or a proxy does. */
export function passOn(request: IncomingMessage, port: number, onAnswer: (answer: IncomingMessage) => void): void {
  const { pathname, search } = new URL(request.url ?? '', 'http://127.0.0.1');
  const { method, headers } = request;
  request.pipe(forward({ host: '127.0.0.1', port, path: pathname + search, method, headers }, onAnswer));
}

export function relayTo(port: number): RequestListener {
  return (request, response) =>
    passOn(request, port, (answer) => answer.pipe(response.writeHead(answer.statusCode!, answer.headers)));
}
