"""A recording through the pipeline and into result files."""

from collections.abc import Callable
from pathlib import Path

from fog_ros.freezing.methods import with_resolved_method
from fog_ros.pipeline import Pipeline
from fog_ros.recordings.provenance import cleaning_report, source_of
from fog_ros.recordings.recording import Recording
from fog_ros.results.writer import ResultWriter
from fog_ros.settings.config import Config


def analyze_recording(
    recording: Recording,
    config: Config,
    directory: Path,
    with_timeline: bool,
    on_progress: Callable[[float], object] = lambda done: None,
) -> None:
    """Whatever stops it, the results so far are kept, and the summary says that they are incomplete."""
    source, config = source_of(recording), with_resolved_method(config)
    pipeline = Pipeline(config, source.sensors)
    writer = None
    complete = False
    try:
        for chunk in recording.chunks():
            for sensor, batch, states in pipeline.process(chunk):
                # Opened only now, so that input which is refused at once leaves the folder as it was.
                writer = writer or ResultWriter(directory, source, config, with_timeline)
                writer.add_sensor(sensor, batch)
                writer.add_states(states)
            on_progress(recording.progress)
        complete = True
    finally:
        if writer:
            writer.source = source_of(recording)
            writer.cleaning = [cleaning_report(*entry) for entry in pipeline.cleaners.items()]
            writer.close(complete)
