"""Every group of settings for one person, as one tree."""

from pydantic import Field

from fog_ros.settings.base import Settings
from fog_ros.settings.context import ContextSettings
from fog_ros.settings.freezing import FreezingSettings
from fog_ros.settings.gait import GaitSettings
from fog_ros.settings.imu import ImuSettings
from fog_ros.settings.interpreter import InterpreterSettings
from fog_ros.settings.localizer import LocalizerSettings
from fog_ros.settings.navigation import NavigationSettings
from fog_ros.settings.pfog import PfogSettings
from fog_ros.settings.stance import StanceSettings
from fog_ros.settings.template import TemplateSettings
from fog_ros.settings.tracker import TrackerSettings
from fog_ros.settings.tremor import TremorSettings


class Config(Settings):
    imu: ImuSettings = Field(default_factory=ImuSettings)
    tremor: TremorSettings = Field(default_factory=TremorSettings)
    stance: StanceSettings = Field(default_factory=StanceSettings)
    navigation: NavigationSettings = Field(default_factory=NavigationSettings)
    gait: GaitSettings = Field(default_factory=GaitSettings)
    template: TemplateSettings = Field(default_factory=TemplateSettings)
    pfog: PfogSettings = Field(default_factory=PfogSettings)
    freezing: FreezingSettings = Field(default_factory=FreezingSettings)
    tracker: TrackerSettings = Field(default_factory=TrackerSettings)
    localizer: LocalizerSettings = Field(default_factory=LocalizerSettings)
    context: ContextSettings = Field(default_factory=ContextSettings)
    interpreter: InterpreterSettings = Field(default_factory=InterpreterSettings)
