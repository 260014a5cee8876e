import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { InvalidArgumentError } from 'commander';
import { InputError, messageOf } from '../../shared/core/errors.js';
import type { Clock } from '../../shared/core/outputs.js';
import { formatDuration } from '../../shared/core/time.js';
import { FLOOR_LAPSE } from '../../shared/scaling/limits.js';
import { jsonText } from '../output/text.js';
import type { Floors } from './floors.js';
import { floorsJson, metricsText } from './views.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export const DEFAULT_ADDRESS: Address = { host: '127.0.0.1', port: 9464 };

/** HOST:PORT, [IPV6]:PORT, or a port alone, which stays on loopback. */
export function listenAddress(text: string): Address {
  const [, bracketed, plain, port] = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new InvalidArgumentError('Expected HOST:PORT, such as 127.0.0.1:9464.');
  return { host: bracketed ?? (plain || DEFAULT_ADDRESS.host), port: Number(port) };
}

type Reply = readonly [status: number, body: string, type?: string];

const ROUTES = new Map<string, (floors: Floors, now: number) => Reply>([
  ['/metrics', (floors, now) => [200, metricsText(floors, now), 'text/plain; version=0.0.4']],
  ['/floors', (floors, now) => [200, jsonText(floorsJson(floors, now)), 'application/json']],
  // A restart cannot mend Prometheus, and would lose the floors that are being held. So only a stuck tick fails this.
  [
    '/healthz',
    ({ advancedAt }, now) =>
      now - advancedAt < FLOOR_LAPSE ? [200, 'ok\n'] : [503, `no tick for ${formatDuration(now - advancedAt)}\n`],
  ],
  [
    '/readyz',
    ({ isReady, latest, targets }) =>
      isReady ? [200, 'ok\n'] : [503, `${latest.size} of ${targets.length} targets decided\n`],
  ],
]);

function reply(floors: Floors, now: number, method = '', url = ''): Reply {
  if (method !== 'GET' && method !== 'HEAD') return [405, 'this server is read-only\n'];
  const route = ROUTES.get(url.split('?')[0] ?? '');
  return route?.(floors, now) ?? [404, `not found; try ${[...ROUTES.keys()].join(', ')}\n`];
}

export async function listen(floors: Floors, clock: Clock, { host, port }: Address): Promise<Server> {
  const server = createServer(({ method, url }, response) => {
    const [status, body, type = 'text/plain'] = reply(floors, clock(), method, url);
    const headers = {
      'content-type': `${type}; charset=utf-8`,
      'x-content-type-options': 'nosniff',
      allow: 'GET, HEAD',
    };
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new InputError(`cannot listen on ${host}:${port}: ${messageOf(error)}`, { cause: error });
  });
  return server;
}
