"""What can go wrong. Every message names its cause."""


class ColonykitError(Exception):
    """The base of every error that colonykit raises on purpose."""


class ImageError(ColonykitError):
    """An image or a mask cannot be read."""


class LimitError(ImageError):
    """An image is larger, or holds more objects, than the limits allow."""


class ParameterError(ColonykitError, ValueError):
    """A parameter is unknown or impossible."""


class ModelError(ParameterError):
    """A model's file cannot be read, or is no model."""


class UnknownModelError(ModelError):
    """A server was given only the hash of a model, and does not hold it."""


class LearningError(ColonykitError):
    """There is nothing to learn from, or nothing to learn with."""


class NoSuchExperimentError(ParameterError):
    """A server has no experiment of that name which this person or station may use."""


class NoRoomError(ColonykitError):
    """A person's quota on a server, or its disk, is full."""


class TableError(ColonykitError):
    """A CSV file cannot be read."""


class BackendError(ColonykitError):
    """The back end that was asked for cannot run."""


class ServerError(ColonykitError):
    """The server cannot be started or reached, or refuses the client."""
