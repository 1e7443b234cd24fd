import { OAuthError } from './oauth-error.js';

/** Bounds the requests under way, so that overload is answered at once and the queue for signing stays short. */
export class Admission {
  private underWay = 0;
  /** One for all: refusing must cost as little as it can. The metric counts them. */
  private readonly overloaded = new OAuthError(
    'temporarily_unavailable',
    'overloaded',
    'The server is overloaded. Try again shortly.',
    {
      headers: { 'retry-after': '1' },
      logged: false,
    },
  );

  constructor(private readonly most: number) {}

  async admit<T>(work: () => Promise<T>): Promise<T> {
    if (this.underWay >= this.most) throw this.overloaded;
    this.underWay++;
    try {
      return await work();
    } finally {
      this.underWay--;
    }
  }
}
