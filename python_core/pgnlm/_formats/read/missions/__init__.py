"""The products of one mission or provider each, as they are downloaded."""
