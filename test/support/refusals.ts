import type { Answer } from './http.js';

/** An RFC 6749 error: the code, advice for the developer, and no token. */
export function expectOAuthError(answer: Answer, error: string, status = 400): void {
  expect({ status: answer.status, ...answer.body }).toMatchObject({
    status,
    error,
    // Section 5.2 allows printable ASCII but for the quotation mark and the backslash.
    error_description: expect.stringMatching(/^[ !#-[\]-~]+$/),
  });
  expect(answer.body).not.toHaveProperty('access_token');
}

/** An RFC 9457 problem document. With `field`, it must name that field or something inside it. */
export function expectProblem(answer: Answer, status: number, field?: string): void {
  expect({ status: answer.status, body: answer.body }).toMatchObject({
    status,
    body: {
      status,
      type: expect.any(String),
      title: expect.any(String),
      detail: expect.any(String),
      code: expect.any(String),
    },
  });
  expect(answer.headers['content-type']).toMatch(/^application\/problem\+json/);
  if (field === undefined) return;
  const fieldOrInside = new RegExp(`^${field.replace(/[.[\]]/g, '\\$&')}($|[.[])`);
  expect(answer.body.errors).toContainEqual({
    field: expect.stringMatching(fieldOrInside),
    message: expect.any(String),
  });
}
