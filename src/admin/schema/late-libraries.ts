import type * as NestGraphql from '@nestjs/graphql';
import type * as Swagger from '@nestjs/swagger';
import type * as Graphql from 'graphql';

/** A library that is slow to load and seldom needed. Declarations that use it wait, in order, until it is loaded. */
class LateLibrary<Library> {
  private library: Library | undefined;
  private readonly waiting: ((library: Library) => void)[] = [];

  constructor(private readonly importIt: () => Promise<Library>) {}

  whenLoaded(declare: (library: Library) => void): void {
    if (this.library) declare(this.library);
    else this.waiting.push(declare);
  }

  async load(): Promise<Library> {
    const library = (this.library = await this.importIt());
    for (const declare of this.waiting.splice(0)) declare(library);
    return library;
  }
}

export type SwaggerLibrary = typeof Swagger;
export const swagger = new LateLibrary<SwaggerLibrary>(() => import('@nestjs/swagger'));

export interface GraphqlLibrary {
  nest: typeof NestGraphql;
  scalars: Record<'json' | 'point', Graphql.GraphQLScalarType>;
}

export const graphql = new LateLibrary<GraphqlLibrary>(async () => {
  const { GraphQLScalarType } = await import('graphql');
  return {
    nest: await import('@nestjs/graphql'),
    scalars: {
      json: new GraphQLScalarType({ name: 'JSON', description: 'Any JSON value.' }),
      point: new GraphQLScalarType({
        name: 'Point',
        description: 'A revision, a date, or an ISO 8601 time with a zone.',
      }),
    },
  };
});
