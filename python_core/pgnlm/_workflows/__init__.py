"""Whole tasks, made of formats and methods: tile a scene, filter files, compare, classify."""
