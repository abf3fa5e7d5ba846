"""Exports of ODK Central, KoboToolbox, Survey Solutions and Survey123."""
