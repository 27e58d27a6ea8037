"""Lists of models that are built only when somebody asks, since a million cost more than an auction."""

from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel

from tahes.market.fields import Document

Model = TypeVar("Model", bound=BaseModel)


class Deferred:
    """Stands for a list in a field of a `Deferring` document."""

    def rows(self) -> list[Any]:
        """A new list of the models."""
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        return self.rows() == (other.rows() if isinstance(other, Deferred) else other)

    def __repr__(self) -> str:
        return repr(self.rows())


class Deferring(Document):
    """Reading a deferred field builds its list. From then on the list counts, since it can be changed."""

    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            value = object.__getattribute__(self, name)
            if isinstance(value, Deferred):
                value = vars(self)[name] = value.rows()
            return value

        def __iter__(self):
            return ((name, getattr(self, name)) for name in list(vars(self)))


def restored(model: type[Model], values: dict[str, Any], given: set[str]) -> Model:
    """A model of values that are valid, as if from a pickle: a fifth of the time of `model_construct`."""
    row = model.__new__(model)
    row.__setstate__(
        {
            "__dict__": values,
            "__pydantic_fields_set__": given,
            "__pydantic_extra__": None,
            "__pydantic_private__": None,
        }
    )
    return row
